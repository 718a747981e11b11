"""Tables of irrigation and fertiliser."""

from collections import defaultdict
from datetime import date
from typing import Literal

import numpy as np
import pandas as pd

from geoda.core.errors import InputError, listing
from geoda.core.scene import Events
from geoda.formats.tables.columns import APPLIED_WATER, NITROGEN, Column, squashed
from geoda.formats.tables.files import source_name
from geoda.formats.tables.read import read_table, require_values
from geoda.recipe.source import Source
from geoda.sources.places.fields import Fields, id_column, join

Kind = Literal["irrigation", "fertiliser"]
_AMOUNTS = {
    "irrigation": Column(
        "amount", "irrigation irrigation_amount depth water applied value", quantity=APPLIED_WATER
    ),
    "fertiliser": Column(
        "amount", "fertiliser fertilizer n nitrogen n_rate rate applied value", quantity=NITROGEN
    ),
}


def read_events(
    source: Source, kind: Kind, fields: Fields | None, as_of: date | None, notes: list[str]
) -> dict[int, Events]:
    """By field position, or under -1 if they apply to every unit. Amounts on one day are added."""
    name, kinds = source_name(source), list[str]()

    def is_kind(text: str) -> bool:
        kinds.append(text)
        return _kind(text) == kind

    def read(*optional: str) -> pd.DataFrame:
        required: list[str | Column] = ["date", _AMOUNTS[kind]]
        rows = {"kind": is_kind}
        return read_table(
            source, required, ["id", *optional], id_column=id_column(fields), rows=rows, notes=notes
        )

    table = read("kind")
    others = [text for text in kinds if _kind(text) is None]
    if others == kinds and table.attrs["headers"].get("kind", "kind").lower() != "kind":
        table = read()  # a column such as `type`, which turned out to hold urea or drip
    elif others:
        skipped = listing((f"`{text}`" for text in others), 5)
        if table.empty or "" in others:
            raise InputError(f"{name}: `kind` is {skipped} on some rows. Write irrigation or fertiliser.")
        notes.append(f"{name}: events of other kinds were skipped: {skipped}.")
    positions = join(table, fields, name, notes)
    table["position"] = np.full(len(table), -1) if positions is None else positions
    if positions is not None:
        table = table[positions >= 0]
    if (empty := table["amount"].isna()).any():
        notes.append(f"{name}: {empty.sum()} rows have no amount, and count as no {kind}.")
    table = table[table["amount"] > 0]
    require_values(table, "date")
    if table.empty:
        notes.append(f"{name} records no {kind} for these fields, so they get none.")
    events = defaultdict(list)
    for (position, stamp), total in table.groupby(["position", "date"])["amount"].sum().items():
        if as_of is None or stamp.date() <= as_of:
            events[int(position)].append((stamp.date(), float(total)))
    if as_of and (table["date"].dt.date > as_of).any():
        notes.append(f"{name}: {kind} after {as_of} is not used.")
    return {position: tuple(own) for position, own in events.items()}


def _kind(text: str) -> Kind | None:
    word = squashed(text)
    if word.startswith("irr") or word == "water":
        return "irrigation"
    return "fertiliser" if word.startswith(("fert", "nitrogen")) or word == "n" else None
