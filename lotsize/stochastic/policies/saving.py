"""A policy's tables as one line of text, and back.

The text is a compressed NumPy archive in Base64. It has an array for each field of `Rules`, with the splits as their
differences; the state of each node; and under `about`, the items' names, the horizon and checksums of the plan's keys.
"""

import base64
import io
import json
import zipfile
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from lotsize.base.arrays import Ints
from lotsize.base.errors import InputError
from lotsize.base.words import listing
from lotsize.stochastic.policies.rules import Rules
from lotsize.stochastic.system.system import System

# The keys of a saved plan in which a user may put decisions of their own.
DECISION_KEYS = ("targets", "base_stock")
_BY_NODE = ("targets", "floors", "ceilings", "releases", "bases", "split_tables", "shifts")
_ITEM_LAST = ("targets", "floors", "ceilings", "releases", "bases", "splits", "shares", "paces")
_BY_OWNER = ("shift_tables", "grid_sizes", "grid_steps")
_WHOLE = ("nodes", "split_tables", "shift_tables", "grid_sizes")


@dataclass(frozen=True, eq=False)
class Portable:
    """A policy's tables, with what it takes to follow them in another system."""

    rules: Rules
    names: list[str]
    node_states: Ints
    horizon: int | None
    checksums: dict[str, int]

    @classmethod
    def of(cls, rules: Rules, system: System, decisions: dict[str, Any]) -> "Portable":
        checksums = {key: checksum(value) for key, value in decisions.items()}
        return cls(rules, system.problem.table.names.tolist(), system.timeline.state, system.horizon, checksums)

    def to_text(self) -> str:
        about = {"names": self.names, "horizon": self.horizon, "checksums": self.checksums}
        arrays: dict[str, Any] = self.rules._asdict()
        arrays["splits"] = np.diff(self.rules.splits, axis=1, prepend=0.0).astype(np.int64)
        archive = io.BytesIO()
        np.savez_compressed(archive, about=json.dumps(about), node_states=self.node_states, **arrays)
        return base64.b64encode(archive.getvalue()).decode("ascii")

    @classmethod
    def from_text(cls, text: Any) -> "Portable":
        try:
            with np.load(io.BytesIO(base64.b64decode(text)), allow_pickle=False) as archive:
                about = json.loads(str(archive["about"]))
                arrays = {key: archive[key].astype(np.int64 if key in _WHOLE else float) for key in Rules._fields}
                node_states = archive["node_states"]
            arrays["splits"] = arrays["splits"].cumsum(axis=1)
            arrays["release_floor"] = float(arrays["release_floor"])
            saved = cls(Rules(**arrays), about["names"], node_states, about["horizon"], about["checksums"])
            if saved._is_whole():
                return saved
        except (ValueError, TypeError, KeyError, IndexError, OSError, EOFError, zipfile.BadZipFile, zlib.error):
            pass
        raise InputError("policy_tables: they are damaged; save the plan again, or remove the key to use its targets")

    def rules_in(self, system: System) -> Rules:
        """The tables for the nodes and items of `system`. A policy for one state is followed in all of them."""
        rules = self._for_items(system.problem.table.names.tolist())
        nodes = self._nodes_for(system)
        by_node = {key: getattr(rules, key)[nodes] for key in _BY_NODE}
        return rules._replace(nodes=system.timeline.index.copy(), **by_node)

    def _nodes_for(self, system: System) -> Ints:
        timeline = system.timeline
        states = self.rules.nodes.shape[1]
        if states not in (1, system.chain.size):
            raise InputError("to run under another problem, a plan needs the same number of states, or only one")
        if self.horizon and self.horizon < (system.horizon or np.inf):
            raise InputError(f"the plan covers only {self.horizon} periods; make it for the other problem's horizon")
        nodes = timeline.pick(np.broadcast_to(self.rules.nodes, (len(self.rules.nodes), system.chain.size)))
        differs = (self.node_states[nodes] != timeline.state) & (timeline.period < len(self.rules.nodes))
        if states > 1 and differs.any():
            raise InputError(
                "the plan's periods have other seasons than the problem's; give both the same initial_state"
            )
        return nodes

    def _for_items(self, names: list[str]) -> Rules:
        if names == self.names:
            return self.rules
        if odd := sorted(set(names) ^ set(self.names)):
            raise InputError(f"to run under another problem, a plan needs the same items; see {listing(odd)}")
        place = {name: item for item, name in enumerate(self.names)}
        items = [place[name] for name in names]
        tables = {key: getattr(self.rules, key).take(items, axis=-1) for key in _ITEM_LAST}
        tables |= {key: getattr(self.rules, key)[[*items, len(items)]] for key in _BY_OWNER}
        return self.rules._replace(usual_booked=self.rules.usual_booked[items], **tables)

    def _is_whole(self) -> bool:
        """The compiled decision checks no index, so every shape and reference is checked here."""
        rules = self.rules
        count = len(self.names)
        nodes = len(self.node_states)
        has_grid = rules.grid_sizes[:, :1].any(axis=1)
        conditions = [
            all(len(getattr(rules, key)) == nodes for key in _BY_NODE),
            all(getattr(rules, key).shape[-1] == count for key in _ITEM_LAST),
            all(len(getattr(rules, key)) == count + 1 for key in _BY_OWNER),
            len(rules.usual_booked) == count and rules.grid_steps.shape == rules.grid_sizes.shape,
            rules.splits.shape[1] >= 2 and (rules.grid_steps > 0).all(),
            np.isin(rules.nodes, np.arange(nodes)).all(),
            np.isin(rules.split_tables, np.arange(len(rules.splits))).all(),
            np.isin(rules.shift_tables[has_grid], np.arange(rules.shifts.shape[1])).all(),
            (np.maximum(rules.grid_sizes[has_grid], 1).prod(axis=1) <= rules.shifts.shape[2]).all(),
        ]
        return all(conditions)


def checksum(value: Any) -> int:
    return zlib.crc32(json.dumps(value, sort_keys=True, default=str).encode())
