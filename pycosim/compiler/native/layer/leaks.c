/* For each algebraic loop the runtime takes memory with plain malloc() that it never frees.
 * The linker's --wrap brings those calls here. What is taken while an instance is made is noted, and freed
 * with it. Nothing else is touched, since a user's external functions may keep memory for longer. */
#include <stdint.h>
#include <stdlib.h>

#include "model.h"

void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *memory, size_t size);
void __real_free(void *memory);

/* An odd address stands for one that has been freed, and keeps its place in the order. */
#define FREED 1

static void *note(void *memory) {
  Model *model = model_current();
  if (!memory || !model || !model->ledger.open) return memory;
  Ledger *ledger = &model->ledger;
  if (ledger->count == ledger->capacity) {
    size_t capacity = 2 * ledger->capacity + 256;
    uintptr_t *grown = __real_realloc(ledger->addresses, capacity * sizeof *grown);
    if (!grown) return memory;
    ledger->addresses = grown;
    ledger->capacity = capacity;
  }
  ledger->addresses[ledger->count++] = (uintptr_t)memory;
  return memory;
}

static int compare(const void *a, const void *b) {
  uintptr_t first = *(const uintptr_t *)a & ~(uintptr_t)FREED,
            second = *(const uintptr_t *)b & ~(uintptr_t)FREED;
  return (first > second) - (first < second);
}

static void forget(void *memory) {
  Model *model = model_current();
  if (!memory || !model || !model->ledger.count) return;
  Ledger *ledger = &model->ledger;
  uintptr_t address = (uintptr_t)memory;
  if (ledger->open) {
    for (size_t i = ledger->count; i-- > 0;)
      if (ledger->addresses[i] == address) {
        ledger->addresses[i] = ledger->addresses[--ledger->count];
        return;
      }
  } else {
    uintptr_t *found = bsearch(&address, ledger->addresses, ledger->count, sizeof address, compare);
    if (found) *found |= FREED;
  }
}

void ledger_close(Ledger *ledger) {
  ledger->open = false;
  if (ledger->count) qsort(ledger->addresses, ledger->count, sizeof *ledger->addresses, compare);
}

void ledger_settle(Ledger *ledger) {
  for (size_t i = 0; i < ledger->count; i++)
    if (!(ledger->addresses[i] & FREED)) __real_free((void *)ledger->addresses[i]);
  __real_free(ledger->addresses);
  *ledger = (Ledger){0};
}

void *__wrap_malloc(size_t size) { return note(__real_malloc(size)); }
void *__wrap_calloc(size_t count, size_t size) { return note(__real_calloc(count, size)); }

void *__wrap_realloc(void *memory, size_t size) {
  forget(memory);
  return note(__real_realloc(memory, size));
}

void __wrap_free(void *memory) {
  forget(memory);
  __real_free(memory);
}
