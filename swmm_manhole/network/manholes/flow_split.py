"""Which way, and roughly how much, each link flows: from the layout alone, with no simulation."""

import heapq
from collections import defaultdict

from swmm_manhole.network.model import LinkEnd, LinkKind, Network, NodeKind, Transfer
from swmm_manhole.network.ratings import capacity, outflow_weights
from swmm_manhole.network.structures import value_at


class FlowSplit:
    """Each node's design inflow, carried down to the outfalls and divided where links part."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._upstream_side = [0] * len(network.links)
        self._flows = [0.0] * len(network.links)
        self.laterals = [node.design_inflow for node in network.nodes]
        """What reaches each node by no link."""
        self._captured = {t.target: 0.0 for t in network.transfers if not network.nodes[t.source].outfall}
        self._transfers: dict[int, list[Transfer]] = defaultdict(list)
        for transfer in network.transfers:
            self._transfers[transfer.source].append(transfer)
        self._accumulate(self._orient())

    def is_outflow(self, end: LinkEnd) -> bool:
        return self._upstream_side[end.link] == end.side

    def from_loads(self, end: LinkEnd) -> float:
        """The flow into the node, negative for an outflow. Zero where nothing drains to the link."""
        return -self._flows[end.link] if self.is_outflow(end) else self._flows[end.link]

    def from_capacity(self, end: LinkEnd) -> float:
        """As `from_loads`, were the link running full at its own slope."""
        flow = capacity(self._network.links[end.link])
        return -flow if self.is_outflow(end) else flow

    def captured_share(self, node: int) -> float:
        """Of what reaches a node by no link, the share that street inlets bring."""
        if node not in self._captured:
            return 0.0
        return self._captured[node] / self.laterals[node] if self.laterals[node] else 1.0

    def _orient(self) -> list[int]:
        """Turn round the fewest conduits that let every node drain. Returns the nodes, furthest first."""
        network = self._network
        queue = [(0, 0.0, node, LinkEnd(-1, 0)) for node in range(len(network.nodes)) if self._is_sink(node)]
        reached: dict[int, None] = {}
        while queue:
            turned, distance, node, way_out = heapq.heappop(queue)
            if node in reached:
                continue
            reached[node] = None
            if way_out.link >= 0:
                self._upstream_side[way_out.link] = way_out.side
            for index, side in network.ends[node]:
                link = network.links[index]
                other, against = link.nodes[1 - side], side == 0
                can_turn = link.kind is LinkKind.CONDUIT and not link.flap_gate
                if other not in reached and (can_turn or not against):
                    step = (turned + against, distance + link.length, other, LinkEnd(index, 1 - side))
                    heapq.heappush(queue, step)
        return [node for node in range(len(network.nodes)) if node not in reached] + list(reversed(reached))

    def _is_sink(self, index: int) -> bool:
        node = self._network.nodes[index]
        holds = index in self._transfers or (node.kind is NodeKind.STORAGE and node.design_inflow == 0.0)
        return node.kind is NodeKind.OUTFALL or (holds and all(s == 1 for _, s in self._network.ends[index]))

    def _accumulate(self, furthest_first: list[int]) -> None:
        network = self._network
        arriving = [node.design_inflow for node in network.nodes]
        awaited = [sum(not self.is_outflow(end) for end in ends) for ends in network.ends]
        for transfer in network.transfers:
            awaited[transfer.target] += 1
        ready = [node for node, count in enumerate(awaited) if count == 0]
        done = [False] * len(network.nodes)
        in_loops = iter(furthest_first)
        # Where links run in a circle no node is ever ready, and the furthest goes first.
        while (node := ready.pop() if ready else next(in_loops, None)) is not None:
            if done[node]:
                continue
            done[node] = True
            for downstream, flow in self._pass_on(node, arriving[node]):
                arriving[downstream] += flow
                awaited[downstream] -= 1
                if awaited[downstream] == 0:
                    ready.append(downstream)

    def _pass_on(self, node: int, flow: float) -> list[tuple[int, float]]:
        """Where this flow goes from the node, and how much of it."""
        network, onward = self._network, []
        for _, target, most, link, capture in self._transfers.get(node, ()):
            taken = min(flow, most if link is None else value_at(capture, self._flows[link]))
            self.laterals[target] += taken
            if network.nodes[node].outfall is None:
                self._captured[target] += taken
            onward.append((target, taken))
            flow -= taken
        outflows = [end for end in network.ends[node] if self.is_outflow(end)]
        weights = outflow_weights(network, outflows, flow)
        total = sum(weights)
        for (index, side), weight in zip(outflows, weights, strict=True):
            self._flows[index] = flow * (weight / total if total else 1.0 / len(outflows))
            onward.append((network.links[index].nodes[1 - side], self._flows[index]))
        return onward
