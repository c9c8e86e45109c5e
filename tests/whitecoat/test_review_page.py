"""The review page in a real browser, with 600 disputes on simulated ice, and the chips that it shows."""

import csv
import hashlib
import io
from dataclasses import replace

import numpy as np
import pytest
import rasterio
from PIL import Image
from pytest import approx

from whitecoat.imagery import chips
from whitecoat.imagery.frames import measure_frame
from whitecoat.report import review_page
from whitecoat.report.review_page import Card, Nearby, chip_half, write_review_page

pytestmark = [
    pytest.mark.xdist_group("review-page"),
    pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning"),
]
MARKS = [f"m{i:012x}" for i in range(600)]


def write_frame(path, pixels, metres=None, **options):
    pixels = pixels.reshape(-1, *pixels.shape[-2:])
    if metres:
        options |= {"crs": "EPSG:32633", "transform": rasterio.Affine(metres, 0, 500_000, 0, -metres, 7_900_000)}
    count, height, width = pixels.shape
    with rasterio.open(path, "w", None, width, height, count, dtype=pixels.dtype, **options) as image:
        image.write(pixels)
    return measure_frame(path)


def cards_on_ice(folder, seed):
    """Three frames with 200 disputes each."""
    folder.mkdir(exist_ok=True)
    rng = np.random.default_rng(seed)
    frames = [write_frame(folder / f"f{n}.tif", rng.integers(180, 220, (300, 300), "uint8"), 0.25) for n in range(3)]
    return [
        Card(mark, f"f{i // 200}", frames[i // 200], 50 + i % 200, 150, "", (), "harp") for i, mark in enumerate(MARKS)
    ]


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    """The cards, and their chips: cutting them for each page would take most of the tests' time."""
    cards = cards_on_ice(tmp_path_factory.mktemp("ice"), 1)
    return cards, chips.cut_chips(cards[0].frame, [(150, 150, None)], 400)[0]


class Review:
    """A tab, and what a user does in it."""

    def __init__(self, page, folder, cards):
        self.page, self.folder, self.cards, self.errors = page, folder, cards, []
        page.set_default_timeout(20_000)
        page.on("pageerror", lambda error: self.errors.append(error))

    def run(self, cards=None, filed=None, name="review.html", **options):
        """Write the page as a run does, where `filed` is the file of decisions by the number of the mark."""
        filed = {MARKS[i]: word for i, word in (filed or {}).items()}
        cards = [replace(card, decision=filed.get(card.mark, "")) for card in cards or self.cards]
        write_review_page(self.folder / name, cards, True, **options)
        self.page.goto((self.folder / name).as_uri())
        return self

    def second_tab(self):
        with self.page.expect_popup() as popup:
            self.page.evaluate("void window.open(location.href)")
        popup.value.wait_for_load_state()
        return Review(popup.value, self.folder, self.cards)

    def card(self, i):
        return self.page.locator(f'fieldset[data-mark="{MARKS[i]}"]')

    def click(self, i):
        self.card(i).locator(".chip").click()

    def choose(self, i, answer):
        self.card(i).locator(f'[value="{answer}"]').click()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def button(self, text):
        self.page.locator("header button", has_text=text).click()

    def text(self, name):
        return self.page.inner_text(f"#{name}")

    @property
    def decided(self):
        checked = "[...document.querySelectorAll('input:checked')].map(input => [input.name, input.value])"
        assert not self.errors
        return {int(mark[1:], 16): value for mark, value in self.page.evaluate(checked)}

    def save(self):
        with self.page.expect_download() as download:
            self.page.click("#save")
        assert download.value.suggested_filename == "decisions.csv"
        with download.value.path().open(encoding="utf-8-sig", newline="") as stream:
            self.rows = list(csv.DictReader(stream))
        return {int(row["mark"][1:], 16): row["decision"] for row in self.rows if row["decision"]}

    def load(self, content):
        self.page.evaluate("document.getElementById('notice-loaded')?.querySelector('button').click()")
        self.page.set_input_files("#file", {"name": "theirs.csv", "mimeType": "text/csv", "buffer": content})
        return self.text("notice-loaded")


@pytest.fixture
def review(page, tmp_path, survey, monkeypatch):
    monkeypatch.setattr(review_page, "cut_chips", lambda frame, places, side: [survey[1]] * len(places))
    return Review(page, tmp_path, survey[0])


def test_a_key_decides_the_chip_that_was_clicked_and_none_out_of_sight(review):
    review.run().click(417)
    review.press("n")
    assert review.decided == {417: "not a pup"}
    review.page.evaluate("scrollTo(0, 0)")
    review.press("p")
    assert review.decided == {417: "not a pup"}
    review.press("p", "ArrowLeft", "ArrowRight", "ArrowRight", "a", "End", "u", "p")
    assert review.decided == {417: "not a pup", 418: "pup", 420: "already counted", 599: "unsure", 0: "pup"}
    review.choose(1, "pup")
    review.press("ArrowDown", "n")  # the arrow leaves the radio buttons alone; five cards fit a row
    assert (review.decided[1], review.decided[6]) == ("pup", "not a pup")


def test_a_held_key_decides_one_chip_and_every_step_can_be_undone(review):
    review.run()
    for _ in range(10):
        review.page.keyboard.down("p")
    review.page.keyboard.up("p")
    assert review.decided == {0: "pup"} and review.text("status") == "1 of 600 decided"
    review.press(*"nuapnuap", "Home", "n", "Delete")
    assert review.save().keys() == set(range(1, 9))
    review.page.reload()
    review.press(*["Control+z"] * 9)
    assert review.decided == {0: "pup", 1: "not a pup"} and review.text("saved") == "8 changes not saved"
    review.press("Control+y", "Control+Shift+Z")
    assert review.decided == {0: "pup", 1: "not a pup", 2: "unsure", 3: "already counted"}


def test_a_changed_answer_survives_a_reload(review):
    review.run(filed=dict.fromkeys(range(600), "pup")).choose(300, "not a pup")
    review.page.reload()
    assert review.decided[300] == "not a pup"
    assert review.text("saved") == "1 change not saved" and not review.text("notices")
    review.press("n")  # nothing waits, so nothing is outlined
    assert review.save() == dict.fromkeys(range(600), "pup") | {300: "not a pup"}
    assert review.text("saved").startswith("All saved")


def test_a_rerun_keeps_unsaved_work_and_saving_loses_nothing(review):
    review.run().press("p", "n", "p")
    review.run(review.cards[:0:-1])
    assert review.decided == {1: "not a pup", 2: "pup"}
    assert review.save() == {0: "pup", 1: "not a pup", 2: "pup"}
    review.run(review.cards[590:], earlier={MARKS[7]: "unsure", MARKS[2]: "pup"})
    assert review.save()[7] == "unsure"
    review.button("Leave them out")
    assert review.save() == {}


def test_older_and_newer_files_never_win_in_silence(review):
    review.run(review.cards[:9]).press("p", "p", "p")
    older = review.save()
    review.choose(0, "not a pup")
    review.save()
    review.choose(2, "unsure")
    # 0 is older than the browser's; 1 was edited in the file; 2 was changed in both; 3 is a colleague's.
    review.run(review.cards[:9], older | {1: "not a pup", 2: "not a pup", 3: "pup"})
    merged = {0: "not a pup", 1: "not a pup", 2: "unsure", 3: "pup"}
    assert review.decided == merged and "differ on 3 marks" in review.text("notices")
    assert "Browser: pup" in review.card(1).inner_text()
    review.button("Use the file's")
    assert review.decided == merged | {0: "pup", 2: "not a pup"} and not review.text("notices")
    review.press("Control+z")
    assert review.decided == review.save() == review.decided == merged
    review.button("Use the browser's")
    assert review.decided == merged | {1: "pup"} and review.text("saved") == "1 change not saved"


def test_two_tabs_share_their_work(review):
    other = review.run().second_tab()
    review.choose(0, "pup")
    other.choose(3, "not a pup")
    review.choose(4, "pup")
    review.page.reload()
    assert review.decided == other.save() == {0: "pup", 3: "not a pup", 4: "pup"}
    other.choose(4, "unsure")
    review.page.wait_for_selector('[value="unsure"]:checked')
    review.press("Control+z")
    assert review.decided[4] == "unsure" and "another tab" in review.text("last")


def test_the_first_releases_work_is_taken_over_and_surveys_stay_apart(review, tmp_path):
    cards = review.cards[:4]
    key = "whitecoat-review-" + hashlib.sha256("".join(MARKS[:4]).encode()).hexdigest()[:16]
    review.run(cards).page.evaluate("key => localStorage.setItem(key, JSON.stringify(['pup','','not a pup','']))", key)
    assert review.run(cards[::-1]).decided == {} and "cannot be matched" in review.text("notices")
    assert review.run(cards).decided == {0: "pup", 2: "not a pup"} and "2 answers taken over" in review.text("notices")
    review.click(0)
    review.press("Delete")
    assert review.run(cards).decided == {2: "not a pup"}
    # The same photo names and mark names, on other ice.
    namesakes = cards_on_ice(tmp_path / "other", 2)[:4]
    assert review.run(namesakes).save() == {} and "may be another survey's" in review.text("notices")
    review.press("u", "u", "u")
    assert review.run(cards).decided == {2: "not a pup"}
    review.button("Use them")
    assert review.decided == {0: "unsure", 1: "unsure", 2: "not a pup"}


def test_loading_a_file_and_keeping_text_as_text(review):
    names = ["</script><img src=x onerror=alert(1)>", "=1+1", 'Bjørn; "7", {{ 7 }}', "f"]
    cards = [replace(card, photo=name, label=name) for card, name in zip(review.cards, names, strict=False)]
    review.run(cards).press("u")
    assert review.page.locator("legend").all_text_contents() == names and review.page.locator("img").count() == 4
    for content, cause in (
        (f"mark,decision\n{MARKS[1]},pup\n{MARKS[2]},<b>seal", "row 3, column decision: '<b>seal'"),
        (f"mark,decision\n{MARKS[1]},pup\n{MARKS[1]},no", "two decisions"),
        (f"mark,decision\n{MARKS[9]},pup", "another survey's"),
        ("photo,count\nf,3", "mark and decision"),
    ):
        assert cause in review.load(content.encode()) and review.decided == {0: "unsure"}
    excel = f'Note;Decision;Mark\r\n"a;\nb";Yes;{MARKS[0]}\r\n;Not a pup;{MARKS[1]}\r\n;;{MARKS[2]}\r\n;pup;{MARKS[9]}'
    assert "differs from this page on 1 mark" in review.load(excel.encode("utf-16"))
    assert review.decided == {0: "unsure", 1: "not a pup"}
    review.button("Use the loaded file's")
    assert review.save() == {0: "pup", 1: "not a pup", 9: "pup"}
    assert [row["photo"] for row in review.rows[:3]] == [names[0], "'=1+1", names[2]]


def test_a_browser_that_cannot_keep_the_work_says_so(review):
    fill = """() => {
        for (let size = 2 ** 22, i = 0; size >= 1; ) {
            try { localStorage.setItem(i++, "x".repeat(size)); } catch { size /= 2; }
        }
    }"""
    assert not review.run(review.cards[:4]).text("notices")
    review.page.evaluate(fill)
    review.press("p", "n")
    assert "will be lost" in review.text("notices") and review.save() == {0: "pup", 1: "not a pup"}
    review.page.add_init_script(
        "Object.defineProperty(window, 'localStorage', { get() { throw new Error('denied') } })"
    )
    review.page.reload()
    assert "will be lost" in review.text("notices")
    review.press("u")
    assert review.save() == {0: "unsure"}


def test_neighbours_zoom_and_filters(page, tmp_path):
    frame = write_frame(tmp_path / "f.jpg", np.random.default_rng(1).integers(1, 255, (3, 900, 900), "uint8"))
    around = (Nearby(525, 450, "agreed"), Nearby(450, 375, "disputed", MARKS[1]), Nearby(150, 450, "other class"))
    cards = [
        Card(MARKS[0], "f", frame, 450, 450, "", around, reach=60),
        Card(MARKS[1], "f", frame, 450, 375, "", (), machine=True, reach=60),
        Card(MARKS[2], "f", frame, 5000, 375, "", (), reach=60),
        Card(MARKS[3], "lost", None, 1, 1, "", ()),
    ]
    review = Review(page, tmp_path, cards).run()
    assert ["Machine mark" in review.card(i).inner_text() for i in (0, 1)] == [False, True]
    assert "300 pixels" in review.card(0).inner_text() and "outside the image" in review.card(2).inner_text()

    def places(view):
        box, symbols = view.bounding_box(), [symbol.bounding_box() for symbol in view.locator(".near").all()]
        return [
            (s[at] + s[size] / 2 - box[at]) / box[size]
            for s in symbols
            for at, size in (("x", "width"), ("y", "height"))
        ]

    assert places(review.card(0).locator(".chip")) == approx([0.75, 0.5, 0.5, 0.25], abs=0.005)
    review.press("z")
    assert page.locator("#zoom figcaption").all_inner_texts() == ["300 pixels across", "900 pixels across"]
    page.wait_for_function("[...document.querySelectorAll('#zoom img')].map(i => i.naturalWidth) == '300,800'")
    assert places(page.locator("#zoom .chip").last) == approx([7 / 12, 0.5, 0.5, 5 / 12, 1 / 6, 0.5], abs=0.005)
    review.press("u")
    assert "Machine mark" in review.text("zoom-title")
    review.press("p", "Escape", "n")
    assert review.decided == {0: "unsure", 1: "pup", 2: "not a pup"}
    assert review.card(0).locator('[data-kind="disputed"]').get_attribute("data-decision") == "pup"
    review.press("m")
    assert page.locator(".near:visible").count() == 0
    for name, i in (("Unsure 1", 0), ("Undecided 1", 3)):
        review.button(name)
        review.press("a")
        assert page.locator("fieldset:visible").count() == 1 and review.decided[i] == "already counted"


def grey(jpeg):
    return np.asarray(Image.open(io.BytesIO(jpeg)).convert("L"), float)


@pytest.mark.parametrize(
    ("name", "dtype", "snow", "pup", "bands"),
    [("f.tif", "uint16", 60_000, 60_040, 4), ("f.tif", "float32", 0.8, 0.81, 1), ("f.jpg", "uint8", 225, 240, 3)],
)
def test_a_faint_pup_shows_where_it_lies(tmp_path, name, dtype, snow, pup, bands):
    pixels = np.full((bands, 300, 400), snow, dtype)
    pixels[:, 96:104, 32:40] = pup
    if dtype == "float32":
        pixels[:, :, :10] = np.nan
    frame = write_frame(tmp_path / name, pixels)
    far, chip = chips.cut_chips(frame, [(46, 900, 20), (46, 90, 20)], 800)
    assert far is None and chip_half(frame, 20) == 150
    for picture, width in ((grey(chip.close), 100), (grey(chip.wide), 300)):
        centre = (np.argwhere(picture > 200).mean(axis=0) + 0.5) / len(picture)
        assert (centre - 0.5) * width == approx([10, -10], abs=0.3)
    assert 110 < picture[:, :100].min() < picture[:, :100].max() < 160  # off the image: neither water nor snow


def test_chips_keep_fine_detail_and_average_only_the_largest(tmp_path, monkeypatch):
    stripes = np.tile(np.array([100, 200], "uint8"), (1000, 500))
    stripes[580:620, 380:420] = 250
    frame = write_frame(tmp_path / "f.tif", stripes, metres=0.0125)
    monkeypatch.setattr(chips, "MOST_READ", 600)
    (chip,) = chips.cut_chips(frame, [(500, 500, None)], 800)
    close, wide = grey(chip.close), grey(chip.wide)
    assert close.shape == (400, 400) and np.abs(np.diff(close[:200])).min() > 100
    assert np.argwhere(wide > 220).mean(axis=0) + 0.5 == approx([350, 250], abs=0.5)


def test_each_frame_is_opened_once(survey, tmp_path, monkeypatch):
    paths, opened = [], chips.opened
    monkeypatch.setattr(chips, "opened", lambda path: paths.append(path.name) or opened(path))
    write_review_page(tmp_path / "review.html", [survey[0][i] for i in (0, 200, 1, 201, 2)], False)
    assert paths == ["f0.tif", "f1.tif"]
