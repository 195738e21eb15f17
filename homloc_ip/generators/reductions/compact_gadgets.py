"""MAX-2SAT as a maximum cut, and so as a complex of linear size; docs/hardness.md has the proof.

Variable x is the node x, and it is true if the cut parts it from the node 0.
"""

from collections.abc import Iterable
from itertools import combinations

from homloc_ip.common.arrays import Ints
from homloc_ip.generators.reductions.max2sat_gadgets import FormulaGadgets
from homloc_ip.generators.reductions.maxcut_gadgets import MaxCutGadgets, check_graph_size
from homloc_ip.io.source_problems.formula import Formula
from homloc_ip.io.source_problems.graph import Graph, total
from homloc_ip.topology.simplicial_complex import SimplicialComplex

FALSE = 0


class CompactGadgets(FormulaGadgets):
    """A formula as a graph, with a triangle on each clause's two literals and "false".

    Two of the three pairs differ if the clause holds, and otherwise none.
    """

    def __init__(self, formula: Formula, connected: bool) -> None:
        super().__init__(formula, connected)
        check_graph_size(formula.variables + 1, 0, formula.file)
        edges, negated = [], []
        for literals, weight in zip(self.literals, self.weights, strict=True):
            first, last = (literals[0], literals[-1]) if literals else (FALSE, FALSE)
            for a, b in combinations((FALSE, first, last), 2):
                # With one of them negated, two literals differ just when their nodes are not cut.
                is_negated = (a < 0) != (b < 0)
                edges.append((abs(a), abs(b), -weight if is_negated else weight))
                negated.append(weight * is_negated)
        graph = Graph(edges, range(formula.variables + 1), formula.file)
        self.fans = MaxCutGadgets(graph, connected)
        self.ceiling = total([self.fans.ceiling, *negated])

    @property
    def chains(self) -> SimplicialComplex:
        return self.fans.chains

    def cycle(self, assignment: Iterable[int]) -> Ints:
        return self.fans.cycle(literal for literal in assignment if literal > 0)

    def start(self) -> Ints:
        return self.fans.start()

    def assignment(self, swept: Ints) -> list[int]:
        side = set(self.fans.side(swept))
        variables = range(1, self.formula.variables + 1)
        return [x if (x in side) != (FALSE in side) else -x for x in variables]
