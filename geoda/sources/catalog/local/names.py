"""Tell from a file's name, or a variable's, which of a product's bands it holds."""

import re
from dataclasses import dataclass

from geoda.formats.rasters.discovery import words
from geoda.sensors.indices import INDICES
from geoda.sources.catalog.assembly import Request
from geoda.sources.catalog.schema import Files

_ABOUT_A_BAND = {"sd", "std", "stddev", "error", "uncertainty", "count", "min", "max"}  # as in lai_sd.tif
_RESOLUTION = re.compile(r"\d{2,3}m")


@dataclass(frozen=True)
class BandMatch:
    role: str
    rest: tuple[str, ...]  # the other words of the name, which the bands of one scene share
    listed: bool  # by a name that the catalog lists, not just by the role's


class Names:
    """The spellings of a product's bands in one family of files."""

    def __init__(self, request: Request, files: Files) -> None:
        product = request.product
        listed = [(role, name) for role, names in files.bands.items() for name in names]
        for route in product.routes:  # a service's names serve too, unless the entry lists others
            listed += [(role, name) for role, name in route.bands.items() if role not in files.bands]
        if len({role for role, name in listed}) < len(listed):  # a name that two bands claim tells nothing
            owners = {name: {role for role, other in listed if other == name} for _, name in listed}
            listed = [(role, name) for role, name in listed if len(owners[name]) == 1]
        # An index is no band of an optical product, but is often saved beside them.
        own = [*product.bands, *(INDICES if product.kind == "optical" else [])]
        self.spellings = [(role, words(request.spelt(name)), True) for role, name in listed]
        if not product.depths_cm:
            self.spellings += [(role, words(role), False) for role in own]

    def in_file_name(self, name: str) -> BandMatch | None:
        """The spelling that ends last counts, so that `red_river_B08.tif` is near infrared."""
        return self._match(words(name.rsplit(".", 1)[0]), at_end=False)

    def in_variable(self, label: str) -> BandMatch | None:
        return self._match(words(label), at_end=True)

    def _match(self, own: list[str], at_end: bool) -> BandMatch | None:
        found = [
            (start + len(spelling), len(spelling), listed, role)
            for role, spelling, listed in self.spellings
            for start in range(len(own))
            if own[start : start + len(spelling)] == spelling
            and (not at_end or start + len(spelling) == len(own))
        ]
        if not found:
            return None
        end, length, listed, role = max(found)
        if _ABOUT_A_BAND.intersection(own[end:]):
            return BandMatch(f"{role} statistics", (), listed)
        rest = own[: end - length] + own[end:]
        return BandMatch(
            role, tuple(word for word in rest if word != "sr" and not _RESOLUTION.fullmatch(word)), listed
        )


def families(request: Request, name: str) -> list[Files]:
    """The entries of `files` whose `match` is found in the name; failing that, those without one."""
    listed = request.product.files or [Files()]
    matching = [files for files in listed if files.match and re.search(files.match, name)]
    return matching or [files for files in listed if not files.match] or [Files()]
