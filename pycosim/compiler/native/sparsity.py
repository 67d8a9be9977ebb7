"""The Jacobian's pattern from modelDescription.xml, ordered into a band and coloured, as C arrays."""

from collections.abc import Sequence
from itertools import accumulate

from lxml import etree

# For each state, the states that its derivative depends on.
Pattern = Sequence[set[int]]


def declared_pattern(description: etree._Element) -> Pattern:
    variables = description.findall("ModelVariables/ScalarVariable")
    unknowns = description.findall("ModelStructure/Derivatives/Unknown")
    indices = [
        int(variables[int(unknown.get("index")) - 1].find("Real").get("derivative")) for unknown in unknowns
    ]
    # OpenModelica numbers its states by their value references.
    state_at = {index: int(variables[index - 1].get("valueReference")) for index in indices}
    everything = set(range(len(unknowns)))
    changing_states = any("STATESET" in variables[index - 1].get("name") for index in indices)
    if changing_states or set(state_at.values()) != everything:
        return [everything] * len(unknowns)
    pattern = [everything] * len(unknowns)
    for index, unknown in zip(indices, unknowns, strict=True):
        if (listed := unknown.get("dependencies")) is not None:
            pattern[state_at[index]] = {
                state_at[known] for known in map(int, listed.split()) if known in state_at
            }
    return pattern


def bands(pattern: Pattern, order: Sequence[int]) -> tuple[int, int]:
    """How far the pattern reaches below and above the diagonal."""
    place = {state: position for position, state in enumerate(order)}
    offsets = {place[row] - place[column] for row, columns in enumerate(pattern) for column in columns} | {0}
    return max(offsets), -min(offsets)


def band_order(pattern: Pattern) -> list[int]:
    """The order of states in which the band is cheapest to factorise."""
    natural = list(range(len(pattern)))
    if len(pattern) <= 12:  # not worth SciPy's start-up
        return natural
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    columns = [column for row in pattern for column in row]
    starts = [0, *accumulate(map(len, pattern))]
    matrix = csr_array(([1] * len(columns), columns, starts), shape=(len(pattern),) * 2)
    reordered = reverse_cuthill_mckee(matrix).tolist()

    def work(order: list[int]) -> int:
        lower, upper = bands(pattern, order)
        return (lower + 1) * (lower + upper + 1)

    return min(natural, natural[::-1], reordered, reordered[::-1], key=work)


def colouring(columns: Sequence[Sequence[int]]) -> list[int]:
    """A colour for each column, so that columns of one colour share no row."""
    rows_taken: list[int] = []
    colours = []
    for rows in columns:
        mask = sum(1 << row for row in rows)
        colour = next(
            (colour for colour, taken in enumerate(rows_taken) if not taken & mask), len(rows_taken)
        )
        if colour == len(rows_taken):
            rows_taken.append(0)
        rows_taken[colour] |= mask
        colours.append(colour)
    return colours


def structure_source(description: etree._Element, states: int) -> str:
    """The definition of `model_structure` in layer/model.h."""
    pattern = declared_pattern(description)
    if len(pattern) != states:  # the compiler adds a state of its own to some models
        pattern = [set(range(states))] * states
    order = band_order(pattern)
    place = {state: position for position, state in enumerate(order)}
    columns: list[list[int]] = [[] for _ in order]
    for row, state in enumerate(order):
        for known in pattern[state]:
            columns[place[known]].append(row)
    colours = colouring(columns)
    arrays = (order, colours, [0, *accumulate(map(len, columns))], [row for rows in columns for row in rows])
    lower, upper = bands(pattern, order)
    return (
        "const Structure model_structure = {\n"
        "  NUMBER_OF_REALS, NUMBER_OF_INTEGERS, NUMBER_OF_BOOLEANS, NUMBER_OF_STRINGS,\n"
        f"  {lower}, {upper}, {len(set(colours))},\n"
        + "".join(f"  (const int[]){{{','.join(map(str, array or [0]))}}},\n" for array in arrays)
        + "};\n"
    )
