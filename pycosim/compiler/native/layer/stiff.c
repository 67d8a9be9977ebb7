/* CVODE's BDF method on a band matrix. CVODE sees the states in band order and counts time from the last restart.
 * The Jacobian comes from coloured differences, and is kept across restarts for as long as Newton converges. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "cvode.h"
#include "integrator.h"

/* CVODE's own effort for a step, in evaluations of the derivatives. */
#define STEP_WORK 2.0
#define STEPS_PER_JACOBIAN 200

struct Stiff {
  Model *model;
  Cvode api;
  void *core, *library;
  void *context, *solver, *vector, *matrix, *linear_solver;
  double origin, elapsed;
  double *x, *dx, *jacobian;
  int jacobian_age, stalled_steps;
  bool restarted;
  double work;
};

static const Structure *const shape = &model_structure;

static int derivatives(double elapsed, void *x, void *dx, void *user) {
  Stiff *method = user;
  const double *from = method->api.N_VGetArrayPointer(x);
  double *to = method->api.N_VGetArrayPointer(dx);
  int states = method->model->states;
  method->work++;
  for (int i = 0; i < states; i++) method->x[shape->state[i]] = from[i];
  if (!model_derivatives(method->model, method->origin + elapsed, method->x, method->dx)) return 1;
  for (int i = 0; i < states; i++) to[i] = method->dx[shape->state[i]];
  return 0;
}

static int weights(void *x, void *result, void *user) {
  Stiff *method = user;
  const Model *model = method->model;
  const double *from = method->api.N_VGetArrayPointer(x);
  double *to = method->api.N_VGetArrayPointer(result);
  for (int i = 0; i < model->states; i++)
    to[i] = 1 / (model->tolerance * (fabs(from[i]) + model->nominal[shape->state[i]]));
  return 0;
}

static bool difference(Stiff *method, double time, const double *x, const double *dx, int colour, double direction) {
  Model *model = method->model;
  for (int i = 0; i < model->states; i++) {
    double size = fabs(x[i]) + 1e-2 * model->nominal[shape->state[i]];
    method->x[shape->state[i]] = shape->colour[i] == colour ? x[i] + direction * sqrt(DBL_EPSILON) * size : x[i];
  }
  method->work++;
  if (!model_derivatives(model, time, method->x, method->dx)) return false;
  for (int i = 0; i < model->states; i++) {
    if (shape->colour[i] != colour) continue;
    double per_shift = 1 / (method->x[shape->state[i]] - x[i]);
    for (int entry = shape->column_start[i]; entry < shape->column_start[i + 1]; entry++) {
      int row = shape->row[entry];
      method->jacobian[entry] = (method->dx[shape->state[row]] - dx[row]) * per_shift;
    }
  }
  return true;
}

static int linear_system(double elapsed, void *x, void *dx, void *matrix, int reuse, int *renewed, double gamma,
                         void *user, void *work1, void *work2, void *work3) {
  Stiff *method = user;
  const Cvode *api = &method->api;
  *renewed = !(reuse || (method->restarted && method->jacobian_age < STEPS_PER_JACOBIAN));
  method->restarted = false;
  if (*renewed) {
    const double *at = api->N_VGetArrayPointer(x), *slope = api->N_VGetArrayPointer(dx);
    double time = method->origin + elapsed;
    method->jacobian_age = STEPS_PER_JACOBIAN;
    for (int colour = 0; colour < shape->colours; colour++)
      if (!difference(method, time, at, slope, colour, 1) && !difference(method, time, at, slope, colour, -1)) return 1;
    method->jacobian_age = 0;
  }
  api->SUNMatZero(matrix);
  for (int i = 0; i < method->model->states; i++) {
    double *diagonal = api->SUNBandMatrix_Column(matrix, i);
    for (int entry = shape->column_start[i]; entry < shape->column_start[i + 1]; entry++)
      diagonal[shape->row[entry] - i] = -gamma * method->jacobian[entry];
    *diagonal += 1;
  }
  method->work += 1 + shape->lower_band * shape->upper_band / 50.0;
  return 0;
}

static bool load(Stiff *method) {
  /* The core first: CVODE asks for it by a name that no search path holds. */
  if (!(method->core = library_open("sundials_core")) || !(method->library = library_open("sundials_cvode")))
    return false;
#define LOAD(result, name, parameters)                                   \
  if (!(method->api.name = library_symbol(method->library, #name)) &&    \
      !(method->api.name = library_symbol(method->core, #name)))         \
    return false;
  CVODE_FUNCTIONS(LOAD)
#undef LOAD
  return true;
}

static bool create(Stiff *method) {
  const Cvode *api = &method->api;
  int states = method->model->states;
  if (api->SUNContext_Create(0, &method->context)) return false;
  api->SUNContext_ClearErrHandlers(method->context);
  if (!(method->vector = api->N_VNew_Serial(states, method->context))) return false;
  api->N_VEnableFusedOps_Serial(method->vector, true);
  memset(api->N_VGetArrayPointer(method->vector), 0, states * sizeof(double));
  void *solver = method->solver = api->CVodeCreate(CV_BDF, method->context);
  return solver && (method->matrix = api->SUNBandMatrix(states, shape->upper_band, shape->lower_band, method->context)) &&
         (method->linear_solver = api->SUNLinSol_Band(method->vector, method->matrix, method->context)) &&
         !api->CVodeInit(solver, derivatives, 0, method->vector) && !api->CVodeSetUserData(solver, method) &&
         !api->CVodeWFtolerances(solver, weights) &&
         !api->CVodeSetLinearSolver(solver, method->linear_solver, method->matrix) &&
         !api->CVodeSetLinSysFn(solver, linear_system) && !api->CVodeSetMaxHnilWarns(solver, -1) &&
         !api->CVodeSetMaxErrTestFails(solver, 20) && !api->CVodeSetMaxConvFails(solver, 30);
}

Stiff *stiff_open(Model *model) {
  Stiff *method = model_allocate(1, sizeof *method);
  method->model = model;
  method->x = model_allocate(model->states, sizeof(double));
  method->dx = model_allocate(model->states, sizeof(double));
  method->jacobian = model_allocate(shape->column_start[model->states], sizeof(double));
  method->jacobian_age = STEPS_PER_JACOBIAN;
  if (method->jacobian && load(method) && create(method)) return method;
  stiff_close(method);
  return NULL;
}

void stiff_close(Stiff *method) {
  const Cvode *api = &method->api;
  if (method->solver) api->CVodeFree(&method->solver);
  if (method->linear_solver) api->SUNLinSolFree(method->linear_solver);
  if (method->matrix) api->SUNMatDestroy(method->matrix);
  if (method->vector) api->N_VDestroy(method->vector);
  if (method->context) api->SUNContext_Free(&method->context);
  if (method->library) library_close(method->library);
  if (method->core) library_close(method->core);
}

void stiff_restart(Stiff *method, double time, const double *x) {
  double *to = method->api.N_VGetArrayPointer(method->vector);
  for (int i = 0; i < method->model->states; i++) to[i] = x[shape->state[i]];
  method->api.CVodeReInit(method->solver, 0, method->vector);
  method->origin = time;
  method->elapsed = 0;
  method->restarted = true;
  method->stalled_steps = 0;
}

bool stiff_step(Stiff *method, double limit, double longest, double *reached) {
  const Cvode *api = &method->api;
  double stop = fmin(limit - method->origin, DBL_MAX), before = method->elapsed;
  if (stop <= before * (1 + 1e3 * DBL_EPSILON)) {
    *reached = limit;
    return true;
  }
  api->CVodeSetMaxStep(method->solver, longest);
  api->CVodeSetStopTime(method->solver, stop);
  int status = api->CVode(method->solver, fmin(stop, before + longest), method->vector, &method->elapsed, CV_ONE_STEP);
  method->work += STEP_WORK;
  method->jacobian_age++;
  *reached = status == CV_TSTOP_RETURN ? limit : fmin(limit, method->origin + method->elapsed);
  /* CVODE would creep for ever towards a point where the model fails. */
  method->stalled_steps = method->elapsed - before > 1e-13 * before ? 0 : method->stalled_steps + 1;
  return status >= 0 && method->stalled_steps < 20;
}

void stiff_states(Stiff *method, double time, double *x) {
  /* This fails only for a time that rounding puts outside a tiny last step, whose end is then near enough. */
  if (method->api.CVodeGetDky(method->solver, fmin(time - method->origin, method->elapsed), 0, method->vector))
    method->api.CVodeGetDky(method->solver, method->elapsed, 0, method->vector);
  const double *from = method->api.N_VGetArrayPointer(method->vector);
  for (int i = 0; i < method->model->states; i++) x[shape->state[i]] = from[i];
}

/* The Jacobian's spectral radius, roughly: how fast its powers grow. */
double stiff_fastest_rate(Stiff *method) {
  enum { SETTLING = 4, MEASURED = 8 };
  int states = method->model->states;
  double *vector = method->x, *product = method->dx, logarithm = 0;
  for (int i = 0; i < states; i++) vector[i] = sin(1.0 + i * (double)i);
  for (int round = 0; round < SETTLING + MEASURED; round++) {
    memset(product, 0, states * sizeof *product);
    for (int i = 0; i < states; i++)
      for (int entry = shape->column_start[i]; entry < shape->column_start[i + 1]; entry++)
        product[shape->row[entry]] += method->jacobian[entry] * vector[i];
    double length = 0;
    for (int i = 0; i < states; i++) length += product[i] * product[i];
    if (!((length = sqrt(length)) > 0)) return 0;
    for (int i = 0; i < states; i++) vector[i] = product[i] / length;
    if (round >= SETTLING) logarithm += log(length);
  }
  return exp(logarithm / MEASURED);
}

double *stiff_work(Stiff *method) { return &method->work; }
