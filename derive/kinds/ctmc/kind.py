"""How a chain in continuous time is read: from its transitions, or from its subsystems."""

from __future__ import annotations

from derive.errors import Problem
from derive.files.document import Document
from derive.kinds.ctmc.schema import ChainFile
from derive.kinds.ctmc.subsystems import read_subsystems
from derive.kinds.ctmc.system import ContinuousChain
from derive.model.definition import System
from derive.model.reading.kind import Kind
from derive.model.reading.scope import Scope
from derive.model.reading.transitions import read_graph, warn_of_many
from derive.model.states.graph import RATE
from derive.model.states.listing import Listed, Loop
from derive.model.time import CONTINUOUS
from derive.solve.graphs.measures import GRAPH_MEASURES


class ContinuousKind(Kind):
    name = "a continuous-time"
    time = CONTINUOUS
    keys = ChainFile
    measures = GRAPH_MEASURES
    prism_type = ContinuousChain.prism_type

    def read(self, scope: Scope, file: ChainFile) -> System | None:
        document = scope.document
        if file.subsystems:
            graph = read_subsystems(scope, file)
            return ContinuousChain(graph) if graph else None
        if "fails_while_down" in document.data:
            cause = "fails_while_down applies to [subsystems] only"
            document.refuse(("fails_while_down",), cause, "Remove it.")
        listed = read_graph(scope, file, RATE)
        if listed is None:
            return None
        _warn_of_loops(listed, document)
        return ContinuousChain(listed.graph)

    def from_prism(self, listed: Listed) -> System:
        return ContinuousChain(listed.graph)


def _warn_of_loops(listed: Listed, document: Document) -> None:
    def warning(loop: Loop) -> Problem:
        cause = f"the self-loop at {listed.graph.states[loop.state]} has no effect, and is left out"
        return Problem(cause, "Remove it.", listed.place(loop.entry))

    warn_of_many(document, listed.loops, warning, "self-loops")


KIND = ContinuousKind()
