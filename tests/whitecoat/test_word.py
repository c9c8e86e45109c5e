import io
import re
import time
import zipfile
from dataclasses import replace

import docx
import lxml.html
import pytest
from docx.enum.text import WD_ALIGN_PARAGRAPH

import whitecoat
from whitecoat.findings import warning
from whitecoat.records import InputFile, Provenance
from whitecoat.report.blocks import Report
from whitecoat.report.page import full_page
from whitecoat.report.word import word_report

HOSTILE = '</w:t>&amp; { SEQ x } =1+1 "χ²"'


@pytest.fixture(scope="module")
def pictures(saved_run):
    return {path.stem: path.read_bytes() for path in saved_run[1].glob("figures/*.png")}


@pytest.fixture(scope="module")
def report(saved_run):
    """A run's report, with every optional part of the page."""
    made = saved_run[0]._report()
    made.findings = [*made.findings, replace(warning("not-converged", "An alert."), accepted="For a reason.")]
    return made


@pytest.fixture(scope="module")
def document(report, pictures):
    return opened(word_report(report, pictures))


@pytest.fixture
def small(tmp_path, monkeypatch):
    """A project whose report is quick to make."""
    monkeypatch.setattr(whitecoat.Results, "_report", lambda results: Report([], results.provenance))
    (tmp_path / "project.toml").write_text('assessment.stock = "simulated"\n')
    return tmp_path / "project.toml"


def opened(content):
    return docx.Document(io.BytesIO(content))


def test_the_document_has_the_pages_words_in_the_pages_order(report, pictures, document):
    page = lxml.html.fromstring(full_page(report, pictures)).body
    text = " ".join(paragraph.text for paragraph in document.element.body.xpath(".//w:p"))
    text = re.sub(r"(Table|Figure) \d+\. | \(Simulated data\.\)|File SHA-256| ·", "", text)

    def letters(text):
        return re.sub(r"[\s\[\]]", "", text)

    assert letters(text) == letters(page.text_content())
    assert len(document.tables) == len(page.findall(".//table")) > 10


def test_headings_captions_and_pages_are_words_own(report, document):
    headings = [paragraph.text for paragraph in document.paragraphs if paragraph.style.name == "Heading 1"]
    assert headings[2:] == [*(section.title for section in report.sections), "Methods as run"]
    captions = [paragraph for paragraph in document.paragraphs if paragraph.style.name == "Caption"]
    for label, things in (("Table", document.tables), ("Figure", document.inline_shapes)):
        own = [caption for caption in captions if caption.text.startswith(label)]
        assert [caption.text.split(".")[0] for caption in own] == [f"{label} {n + 1}" for n in range(len(things))]
        assert {tuple(caption._p.xpath(".//w:instrText/text()")) for caption in own} == {(f" SEQ {label} \\* ARABIC ",)}
    assert all("simulated data" in caption.text.lower() for caption in captions[:-1])
    assert sorted(document.element.xpath("//wp:docPr/@descr")) == sorted(
        f"{figure.caption} (Simulated data.)" for figure in report.figures
    )
    assert set(document.element.xpath("//@w:anchor")) <= set(document.element.xpath("//w:bookmarkStart/@w:name"))
    section = document.sections[0]
    assert " PAGE " in section.footer._element.xml and section.header.paragraphs[0].text == "Simulated data"


def test_tables_repeat_their_header_and_set_numbers_to_the_right(document):
    for table in document.tables:
        assert table._tbl.xpath("w:tr[w:trPr/w:tblHeader]") == [table.rows[0]._tr]
    option, total = (cell.paragraphs[0] for cell in document.tables[0].rows[2].cells[:2])
    assert (option.alignment, total.alignment) == (None, WD_ALIGN_PARAGRAPH.RIGHT)


@pytest.mark.parametrize(("columns", "turned"), [(3, False), (9, False), (16, True), (60, True)])
def test_a_wide_table_fits_between_the_margins(columns, turned):
    report = Report([], Provenance())
    report.section("Wide")
    report.table("wide", "Wide", {f"Year {n}": ",.0f" for n in range(columns)}, [[1_234_567] * columns])
    document = opened(word_report(report, {}))
    assert [section.page_width > section.page_height for section in document.sections] == (
        [False, True, False] if turned else [False]
    )
    section = document.sections[turned]
    room = section.page_width - section.left_margin - section.right_margin
    assert sum(column.width for column in document.tables[0].columns) <= room + 1000  # a twip is 635 of these
    assert "imulated" not in document.element.xml + section.header._element.xml


def test_users_text_stays_text(pictures):
    text = f"{HOSTILE}\x00\x1b\x0c\n\udcff\uffff" + "long" * 70
    report = Report([replace(warning("a", text), accepted=text)], Provenance(title=text, inputs=(InputFile(text, ""),)))
    report.section(text)
    report.table("a", text, {text: ""}, [[text]], note=HOSTILE)
    report.figure("map", text, print)
    document = opened(word_report(report, pictures))
    shown = f"{HOSTILE}␀␛␌ \ufffd\ufffd" + "long" * 70
    assert document.paragraphs[0].text == document.tables[0].cell(1, 0).text == shown
    assert document.element.xpath("//wp:docPr/@descr") == [shown]
    assert len(document.element.xpath("//w:instrText")) == 3


def test_the_same_report_gives_the_same_bytes_at_any_time(report, pictures, monkeypatch):
    first, later = word_report(report, pictures), time.time() + 10**6
    monkeypatch.setattr(time, "time", lambda: later)
    assert word_report(report, pictures) == first
    assert not any("thumbnail" in name for name in zipfile.ZipFile(io.BytesIO(first)).namelist())


def test_a_word_report_with_nowhere_to_go_is_refused_before_the_work(cli, small):
    for arguments in (["survey", "absent.csv", "--docx"], ["run", "--docx"]):
        outcome = cli(*arguments)
        assert (outcome.code, outcome.out) == (2, "") and "report.docx needs a folder" in outcome.err
    small.write_text(f"docx = true\n{small.read_text()}")
    assert "report.docx needs a folder" in cli("run").err


def test_the_flag_the_key_and_the_keyword_give_one_file(cli, small, tmp_path):
    assert cli("run", "--out", "flag", "--docx").code == 0
    small.write_text(f'docx = true\nout = "key"\n{small.read_text()}')
    assert cli("run").code == 0
    results = whitecoat.load_results("key")
    results.save("remembered")
    results.save("declined", docx=False)
    whitecoat.load_results("flag").save("keyword", docx=True)
    written = {path.parent.name: path.read_bytes() for path in tmp_path.glob("*/report.docx")}
    assert set(written) == {"flag", "key", "remembered", "keyword"}
    assert written["flag"] == written["keyword"] and written["key"] == written["remembered"]


def test_an_earlier_word_report_is_never_left_unremarked_nor_an_edited_one_lost(cli, small, saved_run, tmp_path):
    results, path = saved_run[0], tmp_path / "out" / "report.docx"
    results.save("out", docx=True)
    with pytest.warns(UserWarning, match=r"earlier report\.docx was removed"):
        results.save("out")
    assert not path.exists()
    results.save("out", docx=True)
    path.write_text("a week's work")
    refused = cli("survey", "absent.csv", "--out", "out", "--docx")
    assert refused.code == 2 and "report.docx: the file is already there" in refused.err
    with pytest.raises(whitecoat.InputError, match="kept in out-new"):
        results.save("out", docx=True)
    for _ in range(2):
        with pytest.warns(UserWarning, match=r"report\.docx is not of this run"):
            results.save("out")
    assert path.read_text() == "a week's work" and zipfile.is_zipfile("out-new/report.docx")
