/* A host with no Python: host BINARY RESOURCES JOB ROUNDS.
 * Each round loads the binary, runs the job, frees the instance and unloads. The first and the last print outputs.
 * JOB holds: GUID start step rows; the count and references of Real inputs, then of outputs; each row's inputs. */
#include <stdio.h>
#include <stdlib.h>

#include "fmi2FunctionTypes.h"

#ifdef _WIN32
#include <windows.h>
#define load(path) LoadLibraryA(path)
#define find(library, name) (void *)GetProcAddress(library, name)
#define unload(library) FreeLibrary(library)
#else
#include <dlfcn.h>
#include <malloc.h>
#define load(path) dlopen(path, RTLD_NOW)
#define find dlsym
#define unload(library) !dlclose(library)
#endif

#define MOST 4096
#define REQUIRE(condition) \
  if (!(condition)) fprintf(stderr, "failed: %s\n", #condition), exit(1)
#define CALL(function, ...) ((function##TYPE *)find(library, #function))(__VA_ARGS__)

static void on_log(void *unused, const char *name, fmi2Status status, const char *category, const char *text, ...) {
  fprintf(stderr, "%s\n", text);
}

static int read_references(FILE *job, unsigned *references) {
  int count;
  REQUIRE(fscanf(job, "%d", &count) == 1 && count <= MOST);
  for (int i = 0; i < count; i++) REQUIRE(fscanf(job, "%u", &references[i]) == 1);
  return count;
}

static void run(const char *binary, const char *resources, FILE *job, int print) {
  char guid[100];
  unsigned inputs[MOST], outputs[MOST];
  double time, step, values[MOST], results[MOST];
  int rows;
  rewind(job);
  REQUIRE(fscanf(job, "%99s %lf %lf %d", guid, &time, &step, &rows) == 4);
  int input_count = read_references(job, inputs), output_count = read_references(job, outputs);

  void *library = load(binary);
  REQUIRE(library);
  fmi2CallbackFunctions callbacks = {on_log, calloc, free};
  fmi2Component fmu = CALL(fmi2Instantiate, "plant", fmi2CoSimulation, guid, resources, &callbacks, 0, 0);
  REQUIRE(fmu && !CALL(fmi2SetupExperiment, fmu, 0, 0, time, 0, 0));
  for (int row = 0; row < rows; row++) {
    for (int i = 0; i < input_count; i++) REQUIRE(fscanf(job, "%lf", &values[i]) == 1);
    if (row == 0) {
      REQUIRE(!CALL(fmi2EnterInitializationMode, fmu));
      REQUIRE(!CALL(fmi2SetReal, fmu, inputs, input_count, values));
      REQUIRE(!CALL(fmi2ExitInitializationMode, fmu));
    }
    REQUIRE(!CALL(fmi2GetReal, fmu, outputs, output_count, results));
    for (int i = 0; print && i < output_count; i++) printf("%.17g%c", results[i], i + 1 < output_count ? ' ' : '\n');
    REQUIRE(!CALL(fmi2SetReal, fmu, inputs, input_count, values));
    if (row + 1 < rows) REQUIRE(!CALL(fmi2DoStep, fmu, time, step, 1));
    time += step;
  }
  REQUIRE(!CALL(fmi2Terminate, fmu));
  CALL(fmi2FreeInstance, fmu);
  REQUIRE(unload(library));
}

int main(int count, char **arguments) {
  REQUIRE(count == 5);
  FILE *job = fopen(arguments[3], "r");
  REQUIRE(job);
  int rounds = atoi(arguments[4]);
  for (int round = 1; round <= rounds; round++) run(arguments[1], arguments[2], job, round == 1 || round == rounds);
  fclose(job);
#ifndef _WIN32
  fprintf(stderr, "%d bytes in use\n", mallinfo().uordblks + mallinfo().hblkhd);
#endif
  return 0;
}
