import string
from functools import cache

from babel.messages.extract import extract_from_file
from babel.messages.pofile import read_po

from plant.i18n.language import CATALOGUES, translations
from tests.support.needs import ROOT

MARKERS = {"_": None, "N_": None, "gettext": None, "Phrase": (1,)}


@cache
def marked_texts():
    return {
        text: path.relative_to(ROOT)
        for package in ("heatwatch", "dashboard", "analytics", "collectors", "plant")
        for path in (ROOT / package).rglob("*.py")
        for _line, text, _comments, _context in extract_from_file("python", path, MARKERS)
    }


def places(text):
    return {name for _text, name, _spec, _conversion in string.Formatter().parse(text) if name is not None}


def test_every_text_has_a_ukrainian_translation():
    missing = [f"{path}: {text}" for text, path in marked_texts().items() if text not in translations("uk")]
    assert not missing, "\n".join(missing)


def test_no_translation_is_left_over():
    """retired.po is for texts that the code no longer writes, but that stored data may hold."""
    with (CATALOGUES / "uk" / "retired.po").open("rb") as file:
        retired = {entry.id for entry in read_po(file)}
    assert not translations("uk").keys() - marked_texts().keys() - retired


def test_translations_keep_their_places():
    assert [text for text, other in translations("uk").items() if places(text) != places(other)] == []
