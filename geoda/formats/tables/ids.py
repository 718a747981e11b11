"""The column that names the fields, where its header does not say so."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from geoda.core.errors import Doubt, listing
from geoda.formats.tables.columns import DATE_PARTS, Match, matches
from geoda.formats.tables.sheet import Sheet


@dataclass(frozen=True, eq=False)
class IdColumn:
    """The header and the values of the fields' ids."""

    header: str
    ids: Collection[str] = ()

    @cached_property
    def loose_ids(self) -> set[str]:
        return set(map(loosely, self.ids))


def loosely(name: str) -> str:
    """One spelling for `North_Field` and `north field`, and for 017, 17.0 and 1.7E+01."""
    text = unicodedata.normalize("NFKC", name).lower().strip().lstrip("'")
    if re.fullmatch(r"[1-9]\d{0,2}([, ]\d{3})+", text):
        text = re.sub(r"\D", "", text)
    if re.fullmatch(r"\d{1,18}([.,]0*|([.,]\d+)?e\+\d\d?)", text):
        text = f"{Decimal(text.replace(',', '.')).normalize():f}"
    return " ".join(word.lstrip("0") or "0" for word in re.split(r"[\s_-]+", text))


def by_values(sheet: Sheet, found: dict[str, Match], fields: IdColumn, notes: list[str]) -> Match | None:
    """A column that is not read as anything else, and holds the fields' ids where the usual one does not."""
    if not len(fields.ids) or found.keys() & {"station", "soil"}:
        return None
    if "id" in found and (found["id"].rank < 0 or _shared(sheet, found["id"].position, fields)[0]):
        return None
    taken = {match.position for match in found.values()}
    taken |= {match.position for part in DATE_PARTS for match in matches(part, sheet.header)}
    others = {n: _shared(sheet, n, fields) for n in range(len(sheet.header)) if n not in taken}
    for position, (shared, count) in sorted(others.items(), key=lambda pair: -len(pair[1][0])):
        if not shared or 2 * len(shared) < min(count, len(fields.ids)):
            continue
        said = f"{sheet.name}: `{sheet.header[position]}`"
        # Small numbers may as well count replicates or months: they must tell whole series apart.
        if not all(re.fullmatch(r"\d{1,3}", name) for name in shared):
            is_sure = True
        elif len(shared) < max(min(count, len(fields.ids)), 2) or 2 * count > len(sheet.cells):
            continue
        else:
            is_sure = (
                count == len(fields.ids)
                and "date" in found
                and not sheet.cells[found["date"].position].is_unique
            )
        if is_sure:
            notes.append(f"{said} holds the fields' ids, and joins its rows to them.")
            return Match(position, -1)
        if count <= len(fields.ids):
            notes.append(
                Doubt(
                    f"{said} ({listing(sorted(shared), 3)}) may hold the fields' ids, but is not used. "
                    f"If it does, add `columns: {{id: {sheet.header[position]}}}` to the source."
                )
            )
    return None


def _shared(sheet: Sheet, position: int, fields: IdColumn) -> tuple[set[str], int]:
    """The column's values that are ids, and the number of its distinct values."""
    names = set(map(loosely, filter(None, sheet.cells[position].unique()[:20_000])))
    return names & fields.loose_ids, len(names)
