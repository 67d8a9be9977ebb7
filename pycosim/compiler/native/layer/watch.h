/* Included between the generated headers and the generated equations, to learn each relation's margin. */
int watch_relation(int holds, int less, double a, double b, double a_nominal, double b_nominal, int held);

#define WATCHED(relation, less)                                                                            \
  static inline modelica_boolean watched_##relation(double a, double b, double a_nominal, double b_nominal, \
                                                    modelica_boolean held) {                               \
    return watch_relation(relation(a, b, a_nominal, b_nominal, held), less, a, b, a_nominal, b_nominal, held); \
  }
WATCHED(LessZC, 1)
WATCHED(LessEqZC, 1)
WATCHED(GreaterZC, 0)
WATCHED(GreaterEqZC, 0)

/* With arguments only, so that the names still stand for the functions where they are passed as pointers. */
#define LessZC(...) watched_LessZC(__VA_ARGS__)
#define LessEqZC(...) watched_LessEqZC(__VA_ARGS__)
#define GreaterZC(...) watched_GreaterZC(__VA_ARGS__)
#define GreaterEqZC(...) watched_GreaterEqZC(__VA_ARGS__)
