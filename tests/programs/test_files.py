import json

import pytest

from bridge.programs.library import Library, load_program
from bridge.programs.program import Program, ProgramError, Step

MASH = Program("Märzen", "C", (Step(52, 0, 15), Step(66.7, 10, 60)))
YAML = """\
name: Märzen
unit: C
steps:
  - temperature: 52
    soak_minutes: 15
  - temperature: 66.7
    ramp_minutes: 10
    soak_minutes: 60
"""
RECIPE = """
<RECIPE><NAME>Märzen</NAME><VERSION>1</VERSION>
  <MASH><NAME>Two steps</NAME><MASH_STEPS>
    <MASH_STEP><NAME>Rest</NAME><STEP_TEMP>52.0</STEP_TEMP><STEP_TIME>15</STEP_TIME></MASH_STEP>
    <MASH_STEP><STEP_TEMP>66.66666667</STEP_TEMP><STEP_TIME>60.0</STEP_TIME><RAMP_TIME>10</RAMP_TIME></MASH_STEP>
  </MASH_STEPS></MASH>
</RECIPE>"""


def xml(body=RECIPE, encoding="UTF-8"):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n<RECIPES>{body}</RECIPES>'


@pytest.fixture
def load(tmp_path):
    def loaded(content, recipe=None):
        file = tmp_path / "program.txt"
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_program(file, recipe)

    return loaded


SAME = {
    "YAML": YAML,
    "JSON": json.dumps(MASH.as_json()),
    "typed loosely": YAML.replace("66.7", "66,7").replace("unit: C", "Unit: °c").replace("\n", "\r\n").encode("cp1252"),
    "BeerXML": xml(),
    "Latin-1": xml(encoding="ISO-8859-1").encode("latin-1"),
    "a DOS code page": xml(encoding="cp850").encode("cp850"),
    "UTF-16": xml(encoding="UTF-16").encode("utf-16"),
    "wrongly declared": xml(encoding="ISO-8859-1").encode("utf-8-sig"),
    "lower case": xml().lower().replace("märzen", "Märzen"),
    "decimal commas": xml(RECIPE.replace(".", ",")),
    "HTML entities": xml(RECIPE.replace("ä", "&auml;")),
    "a namespace": xml().replace("<RECIPES>", '<RECIPES xmlns="urn:beer">'),
    "with an extract recipe": xml("<RECIPE><NAME>Kit</NAME><MASH/></RECIPE>" + RECIPE),
    "a mash profile alone": RECIPE.replace("<MASH>", "").replace("</MASH>", "").replace("RECIPE", "MASH"),
}


@pytest.mark.parametrize("form", SAME)
def test_a_program_reads_the_same_in_every_form(load, form):
    assert load(SAME[form]) == MASH


def test_one_of_several_recipes_must_be_chosen(load):
    both = xml(RECIPE.replace("Märzen", "Kiln").replace("52.0", "152") + RECIPE)
    with pytest.raises(ProgramError, match="choose one of 'Kiln', 'Märzen'"):
        load(both)
    assert load(both, "märzen") == MASH


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (xml(RECIPE.replace("52.0", "122").replace("66.66666667", "152")), r"\(122, 152\).*Fahrenheit"),
        (xml(RECIPE.replace("<STEP_TEMP>52.0</STEP_TEMP>", "")), "step 1 has no STEP_TEMP"),
        (xml(RECIPE.replace(">15<", ">-15<")), "step 1, STEP_TIME"),
        (xml(RECIPE.replace("52.0", "NaN")), "not a number"),
        (xml("<RECIPE><NAME>Kit</NAME></RECIPE>"), "no mash steps"),
        (xml()[:-20], "not well-formed"),
        ('<!DOCTYPE r [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><r>&b;</r>', "entities"),
        ('<!DOCTYPE r [<!ENTITY x SYSTEM "program.txt">]><r>&x;</r>', "entities"),
        pytest.param(xml() + " " * 5 * 2**20, "larger than 5 MB", id="large"),
        (YAML.replace("unit: C\n", ""), "unit: this is missing"),
        (YAML.replace("soak_minutes: 15", "soak: 15"), "line 5.*the keys here are temperature, ramp_minutes"),
        (YAML.replace(": 60", ": -60"), "line 8"),
        (YAML.replace("66.7", "152 F"), "line 6.*plain number"),
        ("unit: C\nsteps: []", "at least one step"),
        ("unit: C\nsteps: [{temperature: 66,5}]", "decimal comma"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(load, content, words):
    with pytest.raises(ProgramError, match=words):
        load(content)


def test_the_library_follows_its_folder(tmp_path):
    library = Library(tmp_path / "programs")
    assert library.names() == ()
    library.folder.mkdir()
    files = {"b.yaml": YAML, "A.xml": xml(), "broken.json": "{", "notes.txt": "", ".hidden.yaml": YAML}
    for name, text in files.items():
        (library.folder / name).write_text(text, encoding="utf-8")
    assert library.names() == ("A.xml", "b.yaml", "broken.json")
    (library.folder / "A.xml").write_text(xml(RECIPE * 2), encoding="utf-8")
    assert library.names()[:2] == ("A.xml: Märzen", "A.xml: Märzen (2)")
    assert library.load("B") == ("b.yaml", MASH)
    for name, words in {
        "a": "could be any of",
        "broken": "broken.json: line 1",
        "b.yml": "Did you mean 'b.yaml'",
    }.items():
        with pytest.raises(ProgramError, match=words):
            library.load(name)
