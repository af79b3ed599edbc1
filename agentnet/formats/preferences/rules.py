"""Fixed places and partners, from the columns that the user has named."""

import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches

from agentnet.formats.preferences.layout import Question, SheetLayout, answer
from agentnet.formats.preferences.personal import PersonRow
from agentnet.formats.preferences.places import places_in_name
from agentnet.formats.preferences.scales import refusals_of, synonyms_of
from agentnet.formats.preferences.spellings import near_pairs
from agentnet.formats.preferences.wishes import Pair, Wishes
from agentnet.formats.text.columns import Column, folded
from agentnet.formats.text.sheets import Cell, cell_text
from agentnet.model.errors import InputError

_BLANKS = frozenset(["-", "–", "—", "n/a", "no", "none", "nobody", "no one"])
_SEPARATORS = (";", r"[;,&/]| and ")  # the second is tried on what the first leaves unknown


class _Names:
    """Reads the names in a cell. `known` has each name by all the folded texts that stand for it."""

    def __init__(self, known: Mapping[str, str], layout: SheetLayout) -> None:
        self._known = known
        self._synonyms = synonyms_of(layout)
        self._blanks = _BLANKS | refusals_of(layout)

    def in_cell(self, cell: Cell, separators: Sequence[str] = _SEPARATORS) -> Iterator[str]:
        """Each as it is known, or else as it is typed. A name may itself hold a separator."""
        text = self._synonyms.get(folded(cell), cell_text(cell)).strip()
        if folded(text) in self._known:
            yield self._known[folded(text)]
        elif not text or folded(text) in self._blanks:
            return
        elif separators:
            for piece in re.split(separators[0], text):
                yield from self.in_cell(piece, separators[1:])
        else:
            yield text


def add_fixed_places(wishes: Wishes, columns: Sequence[Column], rows: Sequence[PersonRow], layout: SheetLayout) -> None:
    """Read them into the rules. An item that nobody has listed becomes one of the items."""
    known = {folded(item): item for item in wishes.items}
    names = _Names(known, layout)
    for column in columns:
        for number, line, person in rows:
            for typed in names.in_cell(column.cells[number], separators=[";"]):
                with_places = places_in_name(typed) if layout.places_in_names else None
                item = with_places[0] if with_places else typed
                if folded(item) not in known:
                    _check_new_item(item, wishes, layout, line)
                    wishes.items.append(item)
                item = known.setdefault(folded(item), item)
                if item not in wishes.rules.fixed.setdefault(person, []):
                    wishes.rules.fixed[person].append(item)


def _check_new_item(item: str, wishes: Wishes, layout: SheetLayout, line: int) -> None:
    """Ask about it, unless it is unlike any other and a table of capacities can vouch for it."""
    if folded(item) in map(folded, layout.keep):
        return
    alike = [other for other, new in near_pairs([*wishes.items, item]) if new == item]
    if layout.capacities and not alike:
        return
    alike = alike or get_close_matches(item, wishes.items, 1)
    answers = [answer(f"it means {other!r}", same=[f"{item}={other}"]) for other in alike]
    answers += [answer("it is one more item", keep=[item]), answer("it fixes no place", unacceptable=[item])]
    raise Question(f"the fixed place {item!r} is in nobody's wishes", answers, line)


class Partners:
    """Reads who is to be with, or apart from, whom. People are known by their names and by their `aliases`."""

    def __init__(self, rows: Sequence[PersonRow], aliases: Sequence[Column], layout: SheetLayout) -> None:
        self._rows = rows
        self._people = {row.person for row in rows}
        owners: dict[str, set[str]] = {}
        for column in aliases:
            for row in rows:
                owners.setdefault(folded(column.cells[row.number]), set()).add(row.person)
        known = {alias: people.pop() for alias, people in owners.items() if alias and len(people) == 1}
        known |= {folded(person): person for person in self._people}
        self._names = _Names(known, layout)

    def pairs_in(self, columns: Sequence[Column]) -> dict[Pair, int]:
        """Each pair once, with the line that first names it. It is enough that one of the two names the other."""
        pairs: dict[Pair, int] = {}
        for number, line, person in self._rows:
            for column in columns:
                for other in self._names.in_cell(column.cells[number]):
                    if other not in self._people:
                        raise self._unknown(other, column, line)
                    if other != person and (other, person) not in pairs:
                        pairs.setdefault((person, other), line)
        return pairs

    def _unknown(self, typed: str, column: Column, line: int) -> Question:
        people = sorted(self._people)
        with_that_word = [person for person in people if folded(typed) in folded(person).split()]
        alike = with_that_word[:3] or get_close_matches(typed, people, 2)
        answers = [answer(f"it means {person!r}", same=[f"{typed}={person}"]) for person in alike]
        answers.append(answer("it names nobody who takes part", unacceptable=[typed]))
        return Question(f"{typed!r} under {column.name!r} is not one of the people", answers, line)


def add_partners(wishes: Wishes, together: Mapping[Pair, int], apart: Mapping[Pair, int]) -> None:
    """Put them into the rules. The `wishes` no longer have the people who take no part."""
    for (one, other), line in together.items():
        if (one, other) in apart or (other, one) in apart:
            raise InputError(f"{one!r} and {other!r} are to be both together and apart", line=line)
        idle = [person for person in (one, other) if person not in wishes.people]
        if len(idle) == 1 and not wishes.rules.fixed.keys() & {one, other}:
            cause = f"{one!r} and {other!r} are to be together, but {idle[0]!r} has no wishes; give both the same"
            raise InputError(cause, line=line)
        if len(idle) == 1:  # and follows the partner to a fixed place
            wishes.people[idle[0]] = {}
    wishes.rules.together = [pair for pair in together if wishes.people.keys() >= set(pair)]
    wishes.rules.apart = [pair for pair in apart if wishes.people.keys() >= set(pair)]
