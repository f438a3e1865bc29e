"""What a row's words say of it: its name, its role, its validity, and which zone it may be."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..fields.bounds import MAX_LISTED_PARCELS, MAX_READ_ZONES, Limit
from ..inputs.spec import InputError, quote
from .layer import Layer, Mark, Meaning
from .tables.column_names import name_in_words

_NO_FLY = (
    r"non? ?(fly|flying|flight|drone|uav|uas|go)(zone|area)?s?|nfzs?|(do not|don t) fly"
    r"|(flight|drone) (ban|restriction)s?"
    r"|keep ?(out|off|away)(zone)?s?"
    r"|flugverbot\w*|sperr(zone|gebiet|flache)\w*|flygforbud\w*|vliegverbod\w*"
    r"|zones? interdites?|interdiction de (sur)?vol|zonas? (prohibida|proibida)s?"
)
_KEEP_OUT = (
    r"exclusions?(zone)?s?|excluded?|obstacles?|obstructions?|avoid|prohibited|forbidden|restricted"
    r"|hazards?|danger (area|zone)s?|hindernis\w*|(flyg)?hinder|obstakels?|obstaculos?"
    r"|ostacol[oi]|exclusao|esclusione"
)
_FENCE = r"geo ?fenc(es?|ing)|geo ?cage|geozaun|inclusion|keep ?in|fl(y|ight) (zone|fence)"
_STRUCTURE = (
    r"(power|overhead|electric|electricity|transmission|voltage|hv|k ?v) ?(line|cable|wire)s?"
    r"|(power|utility|electricity|telegraph) poles?|masts?|towers?|pylon(e|s|es)?|turbines?"
    r"|chimneys?|windmills?|cranes?|(strom|frei|hochspannungs)leitung\w*|(strom|funk|sende)mast\w*|windrad"
    r"|kraftledning\w*|vindkraftverk|lignes? (electrique|haute tension)s?|eoliennes?"
    r"|lineas? electricas?|hoogspanning\w*"
)
_FIELD = (
    r"fields?|paddocks?|pastures?|meadows?|parcels?|plots?|blocks?|farm|orchard|vineyard|acres?"
    r"|boundary|boundaries|feld|acker|schlag|weide|wiese|champ|parcelles?|campo|parcelas?|perceel"
    r"|sensors?|devices?|probes?|nodes?|loggers?|collars?|stations?"
)
_TERMS = re.compile(
    rf"\b(?:(?P<no_fly>{_NO_FLY})|(?P<keep_out>{_KEEP_OUT})|(?P<fence>{_FENCE})"
    rf"|(?P<structure>{_STRUCTURE})|(?P<field>{_FIELD}))\b"
)
_ONLY_FIELD = re.compile(rf"(?:(?:{_FIELD}|\d+|the|my|main|outline) ?)+")
# What follows these says where a shape is, or what it lacks, and not what it is.
_ASIDE = re.compile(r"\b(in|at|by|near|beside|next|under|over|behind|of|on|to|with|without|no)\b")
_BOTH = re.compile(r"\b(and|und|et|och|incl|including|plus)\b")
_DENIED = re.compile(r"\b(not|non|no|without|excl|minus) (an? )?$")
_INSTRUMENT = re.compile(r"\b(weather|met|flux|eddy|sensors?|probes?|loggers?|soil)\b")
_OUTLINE = re.compile(r"boundar")

LABELLED_POINTS = 20_000  # rows whose names are looked at, where they may be a herd's fixes
_MOST_KEYS = 100  # columns that are looked at for zones

_FIELD_ROLES = {"field", "devices"}
_PLAN_ROLES = {"hover", "footprint", "stop", "route", "launch"}
_NAMES = (
    re.compile(r"(field|parcel|paddock|plot|block|schlag)? ?(name|nom|nombre|nome|naam|namn)"),
    re.compile(r"field|parcel|paddock|plot|block|schlag|label|title|bezeichnung"),
    re.compile(r"(field|parcel|paddock|plot|block|schlag) ?(id|no|nr|number)|id|identifier"),
)
_VALID = re.compile(r"(is |gps |fix |position |location )?valid( fix)?")
_CLASS = re.compile(
    r"((zone|feature|area|object|fence|geofence|obstacle|land) ?)?"
    r"(type|typ|tipo|kind|class|category|role|use|purpose)"
    r"|zone|layer|folder|restriction?|status|label|title|art|kategorie|(zone|obstacle) name"
)
_REMARK = re.compile(r"desc(r|riptio|ription)?|comments?|cmt|notes?|remarks?")
_PLAIN_RADIUS = re.compile(r"(radius|buffer)( in)? ?(m|metres|meters|ft|feet|km|nm)?")
_NOT_ACROSS = (  # a height, or how well a place is known, is no size of a zone
    r"(?!.*(accura|error|uncert|height|hohe|elev|upper|lower|ceil|floor|\b(alt|top|agl|a?msl)))"
)
_RADIUS = re.compile(
    rf"{_NOT_ACROSS}.*(radius|buffer|puffer|umkreis|diamet|durchmesser"
    r"|\b(radie|rayon|raggio|raio|straal)\b|(safety|keep ?out|exclusion) ?dist)"
)
_SIZE = re.compile(
    rf"{_RADIUS.pattern}|{_NOT_ACROSS}.*(size|width|dist(?!r)|clearance|set ?back|stand ?off"
    r"|margin|extent|abstand|\b(r|rad|radio|range|units?|uom)\b)"
)
_is_radius, _is_size = lru_cache(_RADIUS.match), lru_cache(_SIZE.match)  # asked for every row
# A value that starts so makes a zone, whatever its column is called.
_PLAIN_ZONE = re.compile(
    r"\s*(no[-_ ]?fly|nfz|keep[-_ ]?out|exclusion[-_ ]zone|obstacles?$|flugverbot)", re.IGNORECASE
)
_ADVICE = re.compile(r"(avoid|restricted|hazards?|prohibited|forbidden|excluded?) ", re.IGNORECASE)
_METRES_IN = {
    "m|met(er|re)s?": 1, "ft|f(oo|ee)t": 0.3048, "km|kilomet(er|re)s?": 1000,
    "nmi?|nautical ?miles?": 1852, "mi|miles?": 1609.344, "yds?|yards?": 0.9144, "cm": 0.01,
}  # fmt: skip
_UNIT = "|".join(_METRES_IN)
_LENGTH = re.compile(rf"(\d{{1,7}}(?:\.\d*|,\d{{1,2}})?)({_UNIT})?", re.ASCII | re.IGNORECASE)
_WITH_UNIT = rf"\d[\d.,]* ?({_UNIT})$"
_SIZE_CELL = re.compile(rf"^{_WITH_UNIT}|radius\D{{0,20}}\d", re.IGNORECASE)
_TELLING = re.compile(f"{_PLAIN_ZONE.pattern}|{_WITH_UNIT}", re.IGNORECASE)
_FILLER = re.compile(rf"[\s(\[]*(-?|```\w*|°|deg(rees)?|{_UNIT})[\s)\]]*", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|totale|totaal|summa):?", re.IGNORECASE)
# The kinds of zone in EUROCAE's standards ED-269 and ED-318, which a GIS keeps when it converts.
_RESTRICTION = re.compile(r"PROHIBITED|REQ_AUTHORI[SZ]ATION|CONDITIONAL|NO_RESTRICTION|USPACE")
# OpenStreetMap's tags for what stands in a drone's way.
_TAGS = {
    "power": {"line", "minor_line", "tower", "pole"},
    "man made": {"mast", "tower", "chimney", "crane", "communications_tower"},
    "generator source": {"wind"},
}
_YES, _NO = {"true", "t", "yes", "y", "1", "1.0"}, {"false", "f", "no", "n", "0", "0.0", "no fix"}


def plain_words(text: str) -> str:
    """Return lower-case words without accents or punctuation, with `NoFlyZone` taken apart."""
    return name_in_words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:80]))


def is_plainly_field(name: str) -> bool:
    """Tell whether a name says no more than "Field 3", "Boundary" or "Sensor 12"."""
    words = plain_words(name)
    return bool(_ONLY_FIELD.fullmatch(words) and _TERMS.search(words))


@lru_cache(maxsize=1024)
def meaning_of(text: str) -> Meaning | None:
    """In English the last noun says what a thing is: "Tower field", but "Field obstacles"."""
    words = plain_words(text)
    terms = [
        term
        for term in _TERMS.finditer(words)
        if not _DENIED.search(words[: term.start()]) and not words.startswith(" free", term.end())
    ]
    if all(term.lastgroup == "field" for term in terms):
        return "field" if terms else None
    blanked = _TERMS.sub(lambda term: "_" * len(term[0]), words)
    aside = _ASIDE.search(blanked, 1)
    own = [term for term in terms if not aside or term.start() < aside.start()]
    kinds = [term.lastgroup for term in own]
    has_heading = bool(re.search(r":| [-–] |\(", text))  # "No-fly: farm and garden"
    if "field" in kinds and _BOTH.search(words) and not (has_heading and kinds[0] != "field"):
        return "mention"
    if "no_fly" in kinds:
        return "keep_out"
    # "Obstacle boundary" is an obstacle's, and "Geofence: north field" is a fence.
    nouns = [term.lastgroup for term in own if not _OUTLINE.match(term[0])]
    if "fence" in kinds and "keep_out" not in kinds:
        return "fence"
    is_named_after = nouns[-1:] == ["field"] and not has_heading
    if "keep_out" in kinds:
        return "mention" if is_named_after else "keep_out"
    if "structure" in kinds and not is_named_after and not _INSTRUMENT.search(words):
        return "structure"
    is_about_zones = any(term.lastgroup not in ("field", "structure") for term in terms)
    return "mention" if is_about_zones else "field" if "field" in kinds else None


def mark_of(text: str, whose: str = "its name") -> Mark | None:
    """Return the mark that a name or a value gives its shape, if it speaks of zones."""
    meaning = meaning_of(text) if text else None
    if meaning is None or meaning == "field":
        return None
    return Mark(meaning, f"{whose} is “{quote(text)}”", is_name=True)


def _text(cells: Sequence[object], at: int | None) -> str:
    cell = cells[at] if at is not None and at < len(cells) else None
    return "" if cell is None else str(cell)[:200].strip()


def label_row(layer: Layer, row: int, name: str, role: str = "") -> None:
    """Keep a row's name and role, and what they say of zones."""
    layer.mark(row, mark_of(name))
    if role in _FIELD_ROLES:
        layer.mark(row, Mark("field", f"its role is “{role}”"))
    if name and (len(layer.names) < 2 * MAX_LISTED_PARCELS or row in layer.marks):
        layer.names[row] = quote(unicodedata.normalize("NFC", name))
    if role in _FIELD_ROLES or role in _PLAN_ROLES or role == "fence":
        layer.roles[row] = role


@lru_cache(maxsize=1024)  # a herd's rows repeat their values
def _attribute_mark(key: str, value: str) -> Mark | None:
    whose, word = f"its “{key}”", value.lower()
    why = f"{whose} is “{quote(value)}”"
    if word in _TAGS.get(key, ()):
        return Mark("keep_out", why)
    if word in _YES or word in _NO:
        if key == "inclusion":
            return Mark("fence" if word in _YES else "keep_out", why)
        if (meaning := meaning_of(key)) in ("keep_out", "fence") and word in _YES:
            return Mark(meaning, why)
    if word == "fence" and key in ("role", "kind", "zone", "zone type"):
        return Mark("fence", why)
    if (is_class := _CLASS.fullmatch(key)) and _RESTRICTION.fullmatch(value):
        return Mark("keep_out", why)
    if not (is_class or _REMARK.fullmatch(key) or _PLAIN_ZONE.match(value)):
        return None
    if (mark := mark_of(value, whose)) is None or is_class:
        return mark and mark._replace(is_name=False)
    if mark.meaning == "structure":  # a remark on a field may well speak of its obstacles
        return None
    is_plain = len(value.split()) <= 3 and not _ADVICE.match(value)  # "Avoid when wet"
    return mark if is_plain else mark._replace(meaning="mention")


def _tells_of_zones(key: str) -> bool:
    is_known = _CLASS.fullmatch(key) or _REMARK.fullmatch(key) or _is_size(key) or key in _TAGS
    return bool(is_known) or meaning_of(key) in ("keep_out", "fence")


def see_attribute(layer: Layer, row: int, key: str, value: str) -> None:
    """Note what one attribute says of zones. `key` is in `plain_words`."""
    if not (value := value[:200].strip()):
        return
    layer.mark(row, _attribute_mark(key, value))
    may_be_size = row <= MAX_READ_ZONES and (
        _is_size(key) or (_SIZE_CELL.search(value) and re.match(_NOT_ACROSS, key))
    )
    if may_be_size or _is_radius(key):
        layer.allowance.spend(Limit.RECORDS)
        layer.sizes[row] = (*layer.sizes.get(row, ())[:_MOST_KEYS], (key, value))


def _unit_m(words: str) -> float:
    """Return the metres in the unit that these words name, or 0 if they name none."""
    own = re.sub("radius|buffer", " ", words.lower())
    return next((m for unit, m in _METRES_IN.items() if re.search(rf"\b({unit})\b", own)), 0)


def has_radii(layer: Layer) -> bool:
    """Say whether a column gives the radii of circles."""
    return any(_is_radius(key) for cells in layer.sizes.values() for key, _ in cells)


def radius_of(layer: Layer, row: int, is_area: bool) -> tuple[float, list[str]]:
    """Return a zone's radius in metres, or 0, and the columns with a size that was not used.

    Of several radii the largest counts. An area has its own size, so none counts for it.
    """
    cells = dict(layer.sizes.get(row, ()))
    sizes = [key for key, value in cells.items() if re.search("[1-9]", value)]
    if is_area:
        return 0, list(filter(_is_radius, sizes))
    units_m = {key: _unit_m(value) for key, value in cells.items() if key not in sizes}
    stated_m = max((m for key, m in units_m.items() if _is_radius(key)), default=0)
    radii_m = {}
    for key in filter(_is_radius, cells):
        size = _LENGTH.fullmatch("".join(cells[key].split()))
        unit_m = _unit_m((size and size[2]) or key) or stated_m or 1
        if size and (unit_m > 1 or not re.fullmatch(r"[1-9]\.\d{3}", size[1])):
            share = 0.5 if re.search("diamet|durchmesser", key) else 1
            radii_m[key] = float(size[1].replace(",", ".")) * unit_m * share
        elif _PLAIN_RADIUS.fullmatch(key):
            raise InputError(
                f"Its {layer.unit} {row} is a zone whose radius is not a plain number. "
                "Write it as 12.5 or 1250, with no mark for thousands."
            )
    if (radius_m := max(radii_m.values(), default=0)) and not stated_m:
        sizes += [key for key, m in units_m.items() if m not in (0, 1)]  # it may be the heights'
    return radius_m, [key for key in sizes if radii_m.get(key) != radius_m]


class Attributes:
    """Reads the rows under one header."""

    def __init__(self, header: Sequence[str] = ()) -> None:
        names = [name_in_words(name) for name in header]
        self._name_at = next(
            (at for pattern in _NAMES for at, n in enumerate(names) if pattern.fullmatch(n)), None
        )
        self._role_at = names.index("role") if "role" in names else None
        self._bad = [(at, _YES) for at, name in enumerate(names) if re.search(r"outlier$", name)]
        if "visible" in names and (self._bad or "location lat" in names):
            self._bad = [(names.index("visible"), _NO)]  # Movebank's verdict on all its marks
        self._bad += [(at, _NO) for at, name in enumerate(names) if _VALID.fullmatch(name)]
        del self._bad[6:]
        self.judges_rows = bool(self._bad) or self._role_at is not None
        self._keys = [plain_words(name) for name in header[:_MOST_KEYS]]
        self._zone_at = [at for at, key in enumerate(self._keys) if _tells_of_zones(key)][:30]
        # However far down a list of obstacles a circle is, it must not shrink to its centre.
        self.judges_rows |= any(map(_is_radius, self._keys))
        self._has_shapes = False

    def wants(self, row: int) -> bool:
        """Tell whether to `see` this row, if it is a point. Any other shape is always seen."""
        return self.judges_rows or self._has_shapes or row <= LABELLED_POINTS

    def see(self, layer: Layer, row: int, cells: Sequence[object]) -> None:
        """Note what the cells say of a row whose shape was just added."""
        is_point = row in layer.point_rows[-1:]
        self._has_shapes = bool(layer.polygons or layer.lines)
        if layer.columns and not is_point and all(_FILLER.fullmatch(str(x)) for x in cells):
            layer.fillers.add(row)
            for at in self._zone_at:  # a row of units completes the header
                self._keys[at] += f" {plain_words(_text(cells, at))}".rstrip()
            return
        telling = self._zone_at
        if not is_point or row <= LABELLED_POINTS:
            texts = enumerate(cells[: len(self._keys)])
            telling = telling + [at for at, x in texts if type(x) is str and _TELLING.match(x)]
        for at in telling:
            value = _text(cells, at)
            if value and isinstance(cells[at], float) and _is_radius(self._keys[at]):
                value = f"{cells[at]:f}"  # a stored number has no mark for thousands
            see_attribute(layer, row, self._keys[at], value)
        label_row(layer, row, _text(cells, self._name_at), _text(cells, self._role_at))
        if is_point and any(_text(cells, at).lower() in bad for at, bad in self._bad):
            layer.outliers.add(row)


def drop_marked_rows(layers: Sequence[Layer]) -> None:
    """Drop outliers, and all but the field of an export, which a GIS may have split in layers."""
    roles = {role for layer in layers for role in layer.roles.values()}
    is_export = bool(roles & _FIELD_ROLES and roles & _PLAN_ROLES)
    for layer in layers:
        layer.drop("outlier", layer.outliers)
        last = layer.point_rows[1:][-1:]
        if last and _TOTAL.fullmatch(layer.names.get(last[0], "")):
            is_sum = np.allclose(layer.points[:-1].sum(axis=0), layer.points[-1], 1e-4)
            layer.drop("total", last if is_sum else ())
        fences = [row for row, role in layer.roles.items() if role == "fence"]
        layer.marks |= dict.fromkeys(fences, Mark("fence", "its role is “fence”"))  # by any name
        if not is_export:
            continue
        planned = {row for row, role in layer.roles.items() if role in _PLAN_ROLES}
        layer.drop("planned", planned)
        layer.marks = {row: mark for row, mark in layer.marks.items() if row not in planned}
        layer.states_zones = bool(layer.roles)
        devices = [row for row, role in layer.roles.items() if role == "devices"]
        if devices:
            layer.device_kind = "tracks" if layer.names.get(devices[0]) == "Fixes" else "fixed"
        if layer.device_kind == "tracks":
            text = f"{layer.name} does not say how many fixes each place had, so each counts once."
            layer.add_note("weights_lost", text)


def drop_hidden(layer: Layer) -> None:
    """What is switched off counts only if no outline, or nothing at all, is switched on."""
    if not layer.hidden or layer.is_empty:
        return
    hidden, held, outlines = layer.hidden, layer.rows, {row for row, _ in layer.polygons}
    counted = held if held <= hidden else outlines if outlines <= hidden else set()
    layer.drop("hidden", hidden - counted)
    if counted:
        text = f"Hidden places of {layer.name} were counted, as none of their kind is visible."
        layer.add_note("hidden_counted", text)
