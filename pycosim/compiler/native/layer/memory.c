/* Stands in for OpenModelica's gc/memory_pool.c, whose one pool is shared by all instances and threads.
 * Here each instance has its own, and whatever the runtime forgets to free goes with the instance. */
#include <stdlib.h>
#include <string.h>

#include "gc/omc_gc.h"
#include "model.h"
#include "util/omc_error.h"

#define BLOCK_BYTES (64 * 1024)

struct Block {
  struct Block *previous, *spare;
  size_t size, used;
  char bytes[];
};

struct Allocation {
  struct Allocation *next, **link;
  char bytes[];
};

void *model_allocate(size_t count, size_t size) {
  struct Allocation *allocation = calloc(1, sizeof *allocation + count * size);
  if (!allocation) return NULL;
  allocation->link = &model_current()->allocations;
  allocation->next = *allocation->link;
  if (allocation->next) allocation->next->link = &allocation->next;
  *allocation->link = allocation;
  return allocation->bytes;
}

void model_release(void *memory) {
  if (!memory) return;
  struct Allocation *allocation = (struct Allocation *)memory - 1;
  *allocation->link = allocation->next;
  if (allocation->next) allocation->next->link = allocation->link;
  free(allocation);
}

void model_release_all(Model *model) {
  while (model->allocations) model_release(model->allocations->bytes);
  model->scratch = NULL;
}

static void *allocate_or_fail(size_t size) {
  void *memory = model_allocate(1, size);
  if (!memory) throwStreamPrint(NULL, "Out of memory.");
  return memory;
}

static void *allocate_scratch(size_t size) {
  Model *model = model_current();
  struct Block *block = model->scratch;
  size = (size + 7) & ~(size_t)7;
  while (!block || block->size - block->used < size) {
    struct Block *next = block ? block->spare : NULL;
    if (!next) {
      size_t room = 2 * size + BLOCK_BYTES;
      next = allocate_or_fail(sizeof *next + room);
      next->size = room;
      next->previous = block;
      if (block) block->spare = next;
    }
    next->used = 0;
    model->scratch = block = next;
  }
  block->used += size;
  return memset(block->bytes + block->used - size, 0, size);
}

ScratchMark scratch_mark(const Model *model) { return (ScratchMark){model->scratch, model->scratch->used}; }

void scratch_rewind(Model *model, ScratchMark mark) {
  model->scratch = mark.block;
  mark.block->used = mark.used;
}

static void start_scratch(void) { allocate_scratch(0); }
static int collect_nothing(void) { return 0; }
static char *allocate_text(size_t size) { return allocate_scratch(size); }
static char *copy_text(const char *text) { return strcpy(allocate_text(strlen(text) + 1), text); }

/* The Standard Library's C asks for this from version 4.1 on. */
char *ModelicaDuplicateStringWithErrorReturn(const char *text) { return copy_text(text); }

#define ALLOCATORS                                                                   \
  {start_scratch,   allocate_scratch, allocate_scratch, allocate_text,    copy_text, \
   collect_nothing, allocate_or_fail, model_release,    allocate_or_fail, model_release}
omc_alloc_interface_t omc_alloc_interface = ALLOCATORS;
omc_alloc_interface_t omc_alloc_interface_pooled = ALLOCATORS;

/* The layer marks and rewinds round every evaluation, so the runtime's own attempts need do nothing. */
MemPoolState omc_util_get_pool_state(void) { return (MemPoolState){0}; }
void omc_util_restore_pool_state(MemPoolState state) { (void)state; }
void free_memory_pool(void) {}

void *generic_alloc(int count, size_t size) { return allocate_scratch(count * size); }
modelica_real *real_alloc(int count) { return generic_alloc(count, sizeof(modelica_real)); }
modelica_integer *integer_alloc(int count) { return generic_alloc(count, sizeof(modelica_integer)); }
modelica_string *string_alloc(int count) { return generic_alloc(count, sizeof(modelica_string)); }
modelica_boolean *boolean_alloc(int count) { return generic_alloc(count, sizeof(modelica_boolean)); }
_index_t *size_alloc(int count) { return generic_alloc(count, sizeof(_index_t)); }
_index_t **index_alloc(int count) { return generic_alloc(count, sizeof(_index_t *)); }
