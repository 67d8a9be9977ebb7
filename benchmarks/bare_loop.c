/* The floor: two tanks stepped from C, with status checks and recording and nothing else.
   Arguments: library, guid, resources URI, steps, and the references of T_start, T_other and T. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

typedef int Access(void *, const unsigned *, size_t, double *);
static void quiet(void *environment, const char *name, int status, const char *category, const char *format, ...) {}

int main(int count, char **arguments) {
  void *library = dlopen(arguments[1], RTLD_NOW);
  long steps = atol(arguments[4]);
  unsigned start = atoi(arguments[5]), input = atoi(arguments[6]), output = atoi(arguments[7]);
  void *(*instantiate)(const char *, int, const char *, const char *, void *, int, int) = dlsym(library, "fmi2Instantiate");
  int (*set_up)(void *, int, double, double, int, double) = dlsym(library, "fmi2SetupExperiment");
  int (*enter)(void *) = dlsym(library, "fmi2EnterInitializationMode");
  int (*leave)(void *) = dlsym(library, "fmi2ExitInitializationMode");
  int (*step)(void *, double, double, int) = dlsym(library, "fmi2DoStep");
  Access *get = dlsym(library, "fmi2GetReal"), *set = dlsym(library, "fmi2SetReal");
  void *callbacks[] = {quiet, calloc, free, NULL, NULL}, *tank[2];
  double starts[] = {350, 300}, (*rows)[2] = malloc((steps + 1) * sizeof *rows);
  int failed = 0;
  clock_t began = clock();
  for (int i = 0; i < 2; i++) {
    tank[i] = instantiate("tank", 1, arguments[2], arguments[3], callbacks, 0, 0);
    failed |= set_up(tank[i], 0, 0, 0, 0, 0) | set(tank[i], &start, 1, &starts[i]);
    failed |= enter(tank[i]) | leave(tank[i]);
  }
  for (long k = 0; !failed; k++) {
    for (int i = 0; i < 2; i++) failed |= get(tank[i], &output, 1, &rows[k][i]);
    if (k == steps) break;
    for (int i = 0; i < 2; i++) failed |= set(tank[i], &input, 1, &rows[k][1 - i]) | step(tank[i], k, 1, 1);
  }
  double seconds = (double)(clock() - began) / CLOCKS_PER_SEC;
  fprintf(fopen("result.json", "w"), "{\"seconds\": %.9g, \"check\": %.17g}\n", seconds, rows[500][0]);
  return failed;
}
