"""The kinds of oracle, and what each means for a comparison."""

from typing import NamedTuple

from spcore._core.formats import NO_ORACLE, TERMS_ORACLE


class OracleKind(NamedTuple):
    """`name` is the table's column `oracle`. Solvers are ranked only within their kind."""

    name: str
    heading: str
    # Its calls are counted, and their answers certify the gap.
    metered: bool = False
    # It takes a parameter L, and only calls with the same L compare.
    takes_L: bool = False
    # The bound MR/sqrt(N + 1) is the minimax bound of its methods.
    has_minimax: bool = False
    # Its solvers work on the problem itself, so that nothing certifies their gap.
    sees_structure: bool = False


# From the weakest to the strongest, and then the mark of a solver that never showed its kind.
ORACLES = {
    kind.name: kind
    for kind in (
        OracleKind("subgradient", "Subgradient oracle", metered=True, has_minimax=True),
        OracleKind(TERMS_ORACLE, "All the terms of a sum in one call", metered=True),
        OracleKind("prox", "Prox oracle", metered=True, takes_L=True),
        OracleKind("structure", "Solvers that see the problem's structure", sees_structure=True),
        OracleKind(NO_ORACLE, "Solvers that never made a call"),
    )
}
