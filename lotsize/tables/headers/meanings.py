"""What a header may stand for, going by its words alone."""

from collections.abc import Iterable
from functools import lru_cache

from lotsize.tables.headers.vocabulary import Phrase, Vocabulary, vocabulary
from lotsize.tables.headers.words import Header, read_header

# A rank says how sure a match is: 0 for the column's own name, 1 for that name with units, and then a step for each
# choice in the vocabulary. A match that needs qualifiers or a translation comes after all of those.
LOOSE = 10

QUANTITIES = {"demand", "quantity", "mean"}
STOCK_MOVEMENTS = {"on_order", "in_transit", "backlog", "allocated", "blocked"}
# Numbers of units, which a header in money or in days cannot be.
COUNTS = STOCK_MOVEMENTS | {"on_hand", "available", "safety_stock", "max_stock", "reorder_point", "order_up_to"}
COUNTS |= {"min_order", "max_order", "pack_size"}
DATES = {"date", "period", "due_date"}
LABELS = DATES | {"name", "description", "vendor", "supplier", "resource", "shared_setup", "parent", "component"}
LABELS |= {"level", "location", "status", "order_number", "customer"}


def rank(text: str, name: str) -> int | None:
    """How surely a header stands for the column `name`: the lower, the surer. None if it does not."""
    return ranks([text], name)[0]


def ranks(texts: Iterable[str], name: str) -> list[int | None]:
    """The `rank` of several headers."""
    known = vocabulary()
    own = read_header(name, known)
    return [_rank(read_header(text, known), name, own, known) for text in texts]


def _rank(header: Header, name: str, own: Header, known: Vocabulary) -> int | None:
    if header.key == own.key and not _in_other_units(header, name):
        return 0 if _given_units(header, name) == name else None
    if name in known.columns:
        return _columns_meant(header, known).get(name)
    return 1 if header.stem in (own.key, "".join(own.words)) else None


def meaning(text: str) -> str | None:
    """The column that a header most surely stands for, whether or not a model reads it.

    >>> meaning("Supplier MOQ"), meaning("Qté en transit"), meaning("Colour")
    ('min_order', 'in_transit', None)
    """
    steps = _columns_meant(read_header(text), vocabulary())
    return min(steps, key=steps.__getitem__, default=None)


def is_known_header(text: str) -> bool:
    return meaning(text) is not None


def mentions(text: str, name: str) -> bool:
    """Whether a header has a word that hints at the column or topic `name`, whatever else it says."""
    return _longest(read_header(text), vocabulary().topics.get(name, [])) > 0


def cued(text: str) -> list[str]:
    """The columns that a header hints at most strongly: by the longest cue."""
    header = read_header(text)
    lengths = {name: _longest(header, cues) for name, cues in vocabulary().cues.items()}
    longest = max(lengths.values())
    return [name for name, length in lengths.items() if length == longest > 0]


def is_harmless(text: str) -> bool:
    """Whether a header plainly names something that changes no plan, such as a weight or a barcode."""
    known = vocabulary()
    header = read_header(text, known)
    cue = max(_longest(header, cues) for name, cues in known.cues.items() if name in COUNTS or name == "lead_time")
    return _longest(header, known.lists["harmless"]) >= max(cue, 1)


def names_a_pack(text: str) -> bool:
    """Whether a header says no more than "Pack" or "Case". Only its cells can tell if that is a size."""
    header = read_header(text)
    return header.core in vocabulary().lists["packs"] and not _in_other_units(header, "pack_size")


def says_inactive(cell: str) -> bool:
    """Whether a cell says no more than "Discontinued", "Cancelled" or the like."""
    return read_header(cell).core in vocabulary().lists["inactive"]


def _longest(header: Header, phrases: list[Phrase]) -> int:
    words = set(header.words)
    return max((len(phrase) for phrase in phrases if phrase <= words), default=0)


def _given_units(header: Header, name: str) -> str:
    """The column that `name` becomes when its header says "%" or "$"."""
    if name == "holding_cost" and header.percent:
        return "holding_rate"
    return "min_order_value" if name == "min_order" and header.money else name


def _in_other_units(header: Header, name: str) -> bool:
    if name in COUNTS:
        return header.money or header.percent or header.time_unit is not None
    return name in QUANTITIES and (header.money or header.percent)


@lru_cache(maxsize=20_000)
def _columns_meant(header: Header, known: Vocabulary) -> dict[str, int]:
    """The rank of every column that has a phrase for all of the header's core, and no word that the header lacks."""
    words = set(header.words) - known.fillers
    if not header.core <= known.known:
        return {}
    found = []
    for name, phrases in known.columns.items():
        allowed = [] if name in LABELS else known.qualifiers["any"] + known.qualifiers.get(name, [])
        for phrase, step in phrases.items():
            if phrase <= words and (phrase & header.core or phrase == words):
                extra = header.core - phrase
                if extra <= set().union(*allowed):
                    found.append((name, phrase, step + LOOSE * (bool(extra) + header.translated)))
    # "Stock (on order)" is not "stock".
    longest = max((len(phrase - header.core) for _, phrase, _ in found), default=0)
    steps: dict[str, int] = {}
    for name, phrase, step in found:
        meant = _given_units(header, name)
        if len(phrase - header.core) == longest and not _in_other_units(header, meant):
            steps[meant] = min(step, steps.get(meant, step))
    return steps
