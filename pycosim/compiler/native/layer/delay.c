/* Modelica's delay(), in place of the runtime's, which is only as fine as the host's steps.
 * The history is interpolated by cubics that never span an event, and a jump comes out as an event. */
#include <math.h>
#include <string.h>

#include "openmodelica_side.h"
#include "simulation/solver/spatialDistribution.h"

#define STENCIL 4

typedef struct {
  double time, value;
  bool starts_piece, jumps;
} Point;

struct DelayLine {
  Point *points;
  int count, capacity;
  int next_jump; /* the first jump that has not come out yet; 0 if there is none */
  double delay, largest;
  bool watched; /* an event indicator announces the jumps */
  bool linear;  /* it only shadows a spatialDistribution(), which the runtime interpolates linearly */
};

void delays_clear(Model *model) {
  if (!model->delays) model->delays = model_allocate(model->delay_count, sizeof *model->delays);
  for (int i = 0; i < model->delay_count; i++) model->delays[i].count = model->delays[i].next_jump = 0;
}

double delays_shortest(const Model *model) {
  double shortest = INFINITY;
  for (int i = 0; i < model->delay_count; i++) shortest = fmin(shortest, model->delays[i].delay);
  return shortest;
}

/* The last point at or before `time`, or the first one. */
static int find(const struct DelayLine *line, double time) {
  int low = 0, high = line->count;
  while (high - low > 1) {
    int middle = (low + high) / 2;
    if (line->points[middle].time <= time) low = middle;
    else high = middle;
  }
  return low;
}

static double polynomial(const struct DelayLine *line, int near, double time) {
  const Point *points = line->points;
  /* Only backwards from the interval, as it was judged: later points may crowd round a kink. */
  int last = near + 1 < line->count && !points[near + 1].starts_piece ? near + 1 : near, first = last;
  while (last - first + 1 < (line->linear ? 2 : STENCIL) && first > 0 && !points[first].starts_piece) first--;
  /* Differences from one point, so that a constant comes back exactly. */
  double value = points[near].value;
  for (int i = first; i <= last; i++) {
    double term = points[i].value - points[near].value;
    for (int j = first; j <= last; j++)
      if (j != i) term *= (time - points[j].time) / (points[i].time - points[j].time);
    value += term;
  }
  return value;
}

static void make_room(struct DelayLine *line, double oldest_needed) {
  int obsolete = line->count ? find(line, oldest_needed) - STENCIL : 0;
  if (line->next_jump && obsolete >= line->next_jump) obsolete = line->next_jump - 1;
  if (obsolete < 0) obsolete = 0;
  line->count -= obsolete;
  if (line->next_jump) line->next_jump -= obsolete;
  line->capacity = 2 * line->count + 64;
  Point *points = omc_alloc_interface.malloc_uncollectable(line->capacity * sizeof *points);
  if (line->count) memcpy(points, line->points + obsolete, line->count * sizeof *points);
  model_release(line->points);
  line->points = points;
}

static void judge(Model *model, const struct DelayLine *line, double time, double value) {
  if (!line->count) return;
  /* Interpolation is some thirty times as exact as the extrapolation that can be checked.
   * Straight lines would need too many points to meet the tolerance itself. */
  double allowed = (line->linear ? 200 : 10) * model->tolerance * (fabs(value) + 0.1 * line->largest + 1e-6);
  *model->roughness =
      fmax(*model->roughness, fabs(value - polynomial(line, line->count - 1, time)) / allowed);
}

/* Whether the newest point gives way to one at `time`. Close neighbours would magnify rounding errors. */
static bool superseded(const struct DelayLine *line, double time, bool after_event) {
  const Point *last = &line->points[line->count - 1];
  if (last->time >= time) return last->time > time || !after_event || last->starts_piece;
  return !after_event && !last->starts_piece && line->count > 1 &&
         time - last->time < 0.01 * (last->time - last[-1].time);
}

void storeDelayedExpression(DATA *data, threadData_t *thread, int index, double value, double delay,
                            double longest) {
  Model *model = model_current();
  struct DelayLine *line = &model->delays[index];
  double time = data->localData[0]->timeValue;
  line->delay = line->linear ? INFINITY : delay;
  if (model->roughness) return judge(model, line, time, value);
  bool starts_piece = model->after_event || !line->count;
  /* The very first point stays: it is what comes out until the delay has passed. */
  while (line->count > 1 && superseded(line, time, model->after_event)) {
    const Point *dropped = &line->points[--line->count];
    if (dropped->time < time) break;
    starts_piece |= dropped->time == time && dropped->starts_piece;
  }
  if (line->next_jump >= line->count) line->next_jump = 0;
  if (line->count == line->capacity) make_room(line, time - longest);
  bool jumps = false;
  if (line->count) {
    const Point *last = &line->points[line->count - 1];
    starts_piece |= last->time >= time;
    /* The start counts as one: the output leaves its constant value there with a kink. */
    jumps = starts_piece &&
            (last->time == data->simulationInfo->startTime || fabs(value - last->value) > 1e-9 * fabs(value));
  }
  if (jumps && !line->next_jump && !line->linear) line->next_jump = line->count;
  line->points[line->count++] = (Point){time, value, starts_piece, jumps};
  line->largest = fmax(line->largest, fabs(value));
}

void watch_transport(DATA *data, threadData_t *thread, unsigned index, double in0, double in1,
                     double position, int forwards) {
  Model *model = model_current();
  int shadow = data->modelData->nDelayExpressions + index;
  model->delays[shadow].linear = true;
  storeDelayedExpression(data, thread, shadow, forwards ? in0 : in1, 0, 0);
  if (!model->roughness) storeSpatialDistribution(data, thread, index, in0, in1, position, forwards);
}

static void release_jumps(struct DelayLine *line, double until) {
  while (line->next_jump && line->points[line->next_jump].time <= until) {
    do line->next_jump++;
    while (line->next_jump < line->count && !line->points[line->next_jump].jumps);
    if (line->next_jump == line->count) line->next_jump = 0;
  }
}

double delayImpl(DATA *data, threadData_t *thread, int index, double value, double delay, double longest) {
  struct DelayLine *line = &model_current()->delays[index];
  if (!(delay >= 0 && delay <= longest))
    throwStreamPrint(thread, "The delay time %g s is not between 0 and its maximum, %g s.", delay, longest);
  if (!line->count || delay == 0 || data->simulationInfo->initial) return value;
  double now = data->localData[0]->timeValue, then = now - delay;
  if (data->simulationInfo->discreteCall || !line->watched) release_jumps(line, then);
  if (line->next_jump && then >= line->points[line->next_jump].time)
    return line->points[line->next_jump - 1].value;
  const Point *last = &line->points[line->count - 1];
  if (then < line->points[0].time) return line->points[0].value;
  if (then > last->time)
    return last->value + (value - last->value) * (then - last->time) / (now - last->time);
  return polynomial(line, find(line, then), then);
}

double delayZeroCrossing(DATA *data, threadData_t *thread, unsigned index, unsigned relation, double delay) {
  struct DelayLine *line = &model_current()->delays[index];
  line->watched = true;
  if (!line->next_jump || delay == 0) return -1;
  return data->localData[0]->timeValue - delay - line->points[line->next_jump].time;
}
