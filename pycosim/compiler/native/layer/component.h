/* What an fmi2Component points to. */
#ifndef PYCOSIM_COMPONENT_H
#define PYCOSIM_COMPONENT_H

#include "fmi2Functions.h"
#include "stepper.h"

typedef enum { INSTANTIATED = 1, INITIALIZING = 2, RUNNING = 4, TERMINATED = 8, FAILED = 16 } Phase;

typedef struct {
  Model model;
  Stepper stepper;
  fmi2Type type;
  Phase phase;
} Component;

/* Makes the component current, and checks that it is in one of the `phases`. */
bool component_enter(Component *component, int phases, const char *function);
/* Logs the model's reason and leaves the component fit only for reading, reset and freeing. */
fmi2Status component_fail(Component *component);

#endif
