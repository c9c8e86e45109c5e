"""One set of invented marks, saved as each tool saves them, and the real sets that are at hand."""

import hashlib
import json
from pathlib import Path

import geopandas
import numpy as np
import pandas
import pytest
import shapely

import whitecoat
from helpers import codes, finding, public, workbook, write_rows
from scenes import degrees

# (photo, x, y, class), on images of 1,000 by 500 pixels.
MARKS = [("f1", 100, 60, "pup"), ("f1", 400, 300, "pup"), ("f1", 700, 90, "adult"), ("f2", 250, 450, "pup")]
NUMBER = {"adult": 0, "pup": 1}
PHOTOS = pandas.DataFrame({"photo": ["f1", "f2", "f3"], "transect": 1})


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(name, content):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, str | dict) or name.endswith(".json"):
        Path(name).write_text(content if isinstance(content, str) else json.dumps(content))
    else:
        write_rows(Path(name), content)
    return name


def count(*files, **settings):
    return whitecoat.count_marks(*files, **{"photos": PHOTOS, "distance": "5px"} | settings)


def counts(results):
    return [row.count for row in results.photos]


def box(x, y):
    return [x - 20, y - 15, x + 20, y + 15]


def table(header, row):
    return lambda: saved("anna.csv", [*[header.split(",")] * bool(header), *(row(*mark) for mark in MARKS)])


def coco(**more):
    return {
        "images": [{"id": 7 + i, "file_name": f"ice/f{i + 1}.jpg", "width": 1000, "height": 500} for i in range(3)],
        "categories": [{"id": number, "name": name} for name, number in NUMBER.items()],
        "annotations": [
            {"id": i, "image_id": 6 + int(p[1]), "category_id": NUMBER[c], "bbox": [*box(x, y)[:2], 40, 30], **more}
            for i, (p, x, y, c) in enumerate(MARKS)
        ],
    }


def by_photo(entry):
    return {photo: [entry(*mark[1:]) for mark in MARKS if mark[0] == photo] for photo in ("f1", "f2")}


def yolo(names="anna/classes.txt", listed="adult\npup\n", line="{} {} {} 0.04 0.06"):
    saved(names, listed)
    saved("anna/labels/README.txt", "Exported on a Tuesday")
    for photo, lines in (by_photo(lambda x, y, c: line.format(NUMBER[c], x / 1000, y / 500)) | {"f3": []}).items():
        saved(f"anna/labels/{photo}.txt", "\n".join(lines))
    return "anna/labels"


def cell_counter():
    place = "<Marker><MarkerX>{0}</MarkerX><MarkerY>{1}</MarkerY></Marker>"
    marker = "<Marker_Type><Type>1</Type><Name>{2}</Name>" + place + "</Marker_Type>"
    for photo, markers in by_photo(marker.format).items():
        image = f"<Image_Properties><Image_Filename>{photo}.jpg</Image_Filename></Image_Properties>"
        body = f"{image}<Marker_Data>{''.join(markers)}</Marker_Data>"
        saved(f"anna/CellCounter_{photo}.xml", f"<CellCounter_Marker_File>{body}</CellCounter_Marker_File>")
    return "anna"


def imagej_by_photo():
    for photo, rows in by_photo(lambda x, y, c: [0, x, y] * (c == "pup")).items():
        saved(
            f"anna/Results_{photo}.csv",
            [[" ", "Area", "X", "Y"], *([n, *row] for n, row in enumerate(filter(None, rows), 1))],
        )
    return "anna"


def dot_dot_goose():
    points = {
        f"{photo}.jpg": {name: [{"x": x, "y": y} for x, y, c in marks if c == name] for name in NUMBER}
        for photo, marks in by_photo(lambda *mark: mark).items()
    }
    return saved("anna.pnt", {"classes": list(NUMBER), "points": points, "metadata": {}})


SAVED = {
    "other headings": table("Image Name,Pixel X,Pixel Y,Category", lambda p, x, y, c: [f"C:\\ice\\{p}.JPG", x, y, c]),
    "unknown headings": table("bilete,x,y,kva", lambda p, x, y, c: [f"{p}.jpg", x, y, c]),
    "corners": table(
        "filename,width,height,class,xmin,ymin,xmax,ymax", lambda p, x, y, c: [p, 1000, 500, c, *box(x, y)]
    ),
    "corner and size": table("image,left,top,width,height,label", lambda p, x, y, c: [p, *box(x, y)[:2], 40, 30, c]),
    "shares": table("image,x_center,y_center,w,h,class", lambda p, x, y, c: [p, x / 1000, y / 500, 0.04, 0.06, c]),
    "per cent": table("image,x,y,label,original_width", lambda p, x, y, c: [p, x / 10, y / 5, c, 1000]),
    "two photo columns": table("image_id,file_name,x,y,type", lambda p, x, y, c: [int(p[1]) + 40, p, x, y, c]),
    "species and age": table("photo,x,y,species,age", lambda p, x, y, c: [p, x, y, "harp seal", c]),
    "verdict": table("photo,x,y,status", lambda p, x, y, c: [p, x, y, "accepted" if c == "pup" else "rejected"]),
    "verdict as label": table("photo,x,y,label", lambda p, x, y, c: [p, x, y, "yn"[c != "pup"]]),
    "rejected": table("photo,x,y,false_positive", lambda p, x, y, c: [p, x, y, int(c != "pup")]),
    "rows upwards": table("photo,x,y,class", lambda p, x, y, c: [p, x, -y, c]),
    "no header, points": table("", lambda p, x, y, c: [p, x, y, c]),
    "no header, verdicts": table("", lambda p, x, y, c: [p, x, y, "yn"[c != "pup"]]),
    "no header, boxes": table("", lambda p, x, y, c: [f"{p}.jpg", *box(x, y), c, "scene 1"]),
    "VIAME": table("", lambda p, x, y, c: [x, f"{p}.jpg", 0, *box(x, y), 1, -1, "ice", 0.1, c, 1, "(kp) head 1 2"]),
    "ImageJ": table(
        " ,Label,Area,X,Y,Name", lambda p, x, y, c: [1 + MARKS.index((p, x, y, c)), f"{p}.jpg:0060-0100", 0, x, y, c]
    ),
    "ImageJ by photo": imagej_by_photo,
    "Cell Counter": cell_counter,
    "DotDotGoose": dot_dot_goose,
    "COCO": lambda: saved("anna.json", coco()),
    "by image": lambda: saved("anna.json", by_photo(lambda x, y, c: {"box": box(x, y), "label": c})),
    "YOLO": yolo,
    "YOLO with yaml": lambda: yolo("anna/data.yaml", "names:\n  0: adult\n  1: pup\n"),
    "YOLO outlines": lambda: yolo(line="{0} {1} {2} {1} {2} {1} {2}"),
    "workbook": lambda: workbook(
        Path("anna.xlsx"), {"Notes": [["Ice"]], "Marks": [["photo", "x", "y", "class"], *MARKS]}
    ),
}


@pytest.mark.parametrize("name", SAVED)
def test_each_format_gives_the_same_pups_in_the_same_places(name):
    ben = saved("ben.csv", [["photo", "x", "y", "class"], *([p, x + 2, y, c] for p, x, y, c in MARKS[:2] + MARKS[3:])])
    photos = PHOTOS.assign(reader="anna", check_reader="ben")
    results = count(SAVED[name](), ben, photos=photos, image_size="1000x500")
    assert [(row.count, row.both, row.agreed) for row in results.photos] == [(2, 2, 2), (1, 1, 1), (0, 0, 0)]
    assert {found.code for found in results.findings if found.level == "warning"} <= {"classes-absent"}
    assert not results.machines


def test_a_list_of_coco_results_takes_its_names_from_the_data_set():
    detections = saved("net.json", coco(score=0.8)["annotations"])
    results = count(detections, saved("anna.json", coco()))
    assert (counts(results), results.machines, results.detectors[0].photos) == ([2, 1, 0], ("net",), 3)
    assert whitecoat.load_results(results.save("out").parent) == results


def test_columns_may_be_named_by_number_in_a_table_with_no_header():
    file = saved("anna.csv", [[NUMBER[c], y, x, 40, 30, p] for p, x, y, c in MARKS])
    with pytest.raises(whitecoat.InputError, match="neither a point nor a box"):
        count(file)
    assert counts(count(file, columns={"x": "3", "y": "2", "class": "1"}, classes="1")) == [2, 1, 0]
    with pytest.raises(whitecoat.InputError, match="no file of marks has the column 'kind'"):
        count(SAVED["corners"](), columns={"class": "kind"})


@pytest.mark.parametrize("suffix", ["geojson", "json", "gpkg", "csv", "utm.csv"])
def test_marks_on_a_map(suffix):
    photo, x, y, label = zip(*MARKS, strict=True)
    points = geopandas.points_from_xy(*degrees(np.array(x) + 1j * np.array(y)))
    layer = geopandas.GeoDataFrame({"scene": photo, "type": label}, geometry=points, crs=4326)
    layer.to_crs(32628).translate(0.6).to_frame("geometry").assign(photo=photo).iloc[:2].to_file("ben.shp")
    if suffix.endswith("csv"):
        at, names = (layer.to_crs(32628), "xy") if "utm" in suffix else (layer, ("lon", "lat"))
        layer.assign(**{names[0]: at.geometry.x, names[1]: at.geometry.y}).drop(columns="geometry").to_csv(
            f"a.{suffix}"
        )
    else:
        layer.to_file(f"a.{suffix}", driver="GeoJSON" if "json" in suffix else None)
    results = count(f"a.{suffix}", "ben.shp", distance="1m", crs="EPSG:32628" if "utm" in suffix else None)
    assert (counts(results), results.pairs[0].both) == ([2, 1, 0], 2)


def test_several_points_in_one_feature_are_not_one_pup():
    shapes = [shapely.MultiPoint([(-17.5, 71.3)]), shapely.MultiPoint([(-17.5, 71.31), (-17.5, 71.32)])]
    geopandas.GeoDataFrame({"photo": ["f1", "f1"]}, geometry=shapes, crs=4326).to_file("anna.gpkg")
    with pytest.raises(whitecoat.InputError, match="row 2: the shape has several parts"):
        count("anna.gpkg", distance="1m")


def classed(*labels, name="anna.csv", header="class"):
    rows = (["f1", 50 * i, 9, *label.split("/")] for i, label in enumerate(labels))
    return saved(name, [["photo", "x", "y", *header.split("/")], *rows])


@pytest.mark.parametrize(
    ("labels", "classes", "right", "code"),
    [
        (["Pup", "pups", "Adult female", "mother"], (), {"": 2}, ""),
        (["whitecoat", "harp_pup", "blueback", "hooded adult"], (), {"harp": 2, "hooded": 1}, ""),
        (["pup", ""], "pup", {"": 1}, "class-doubtful"),
        (["thin", "beater", "newborn"], (), {"": 3}, ""),
        (["alive/pup", "dead/pup"], "pup", {"": 1}, "class-doubtful"),
        (["seal", "seal"], (), {"": 2}, ""),
        (["pup", "weaner", "bull"], "pup,weaner", {"": 2}, ""),
        (["whitecoat", "blueback", "blueback"], "blueback", {"hooded": 2}, ""),
        (["0", "1", "1", "2"], "0=harp,1=hooded", {"harp": 1, "hooded": 2}, ""),
        (["whitecoat", "whitcoat", "adult"], "whitecoat", {"harp": 1}, "class-doubtful"),
        (["pup", "adult"], "pup,weener", {"": 1}, "class-doubtful"),
        (["harp/pup", "harp/adult", "hooded/pup"], "harp", {"harp": 1}, ""),
        (["harp/pup", "ringed/pup", "hooded/pup"], "pup", {"harp": 1, "hooded": 1}, "class-doubtful"),
    ],
)
def test_classes_that_count(labels, classes, right, code):
    results = count(classed(*labels, header="species/age" if "/" in labels[0] else "class"), classes=classes)
    assert {each.species: counts(each)[0] for each in (results, *results.other_species)} == right
    assert {found.code for found in results.findings if found.level == "warning"} == {code} - {""}
    assert sum(row.saved for row in results.classes) == len(labels)


@pytest.mark.parametrize(
    "labels",
    [
        ["pup", "dead pup"],
        ["0", "1"],
        ["adult"],
        ["pup", ""],
        ["harp pup", "harp"],
        ["pup", "whitecoat", "blueback"],
        ["pup", "blueback"],
        ["pup", "pup?"],
        ["pup", "grey seal pup"],
    ],
)
def test_classes_that_do_not_tell_are_asked_about(labels):
    with pytest.raises(whitecoat.InputError, match="--classes"):
        count(classed(*labels))


@pytest.mark.parametrize("header", ["pred_class", "species_code", "Kategori", "labels", "code"])
def test_a_column_of_codes_is_asked_about(header):
    with pytest.raises(whitecoat.InputError, match="--classes"):
        count(classed("1", "2", header=header))


def test_a_reader_with_other_names_for_the_classes_is_not_one_who_saw_nothing():
    with pytest.raises(whitecoat.InputError, match="none of the classes of net"):
        count(classed("pup", "cow"), classed("2", "1", name="net.csv"), classes="pup")


@pytest.mark.parametrize(
    ("header", "cells", "code"),
    [
        ("p", ["0.93", "0.2", "0.6"], "column-unused"),
        ("n", ["1", "3", "1"], "column-unused"),
        ("good", ["yes", "no", "maybe"], "column-unused"),
        ("note", ["", "adult?", ""], "column-unused"),
        ("verdict", ["y", "", "n"], "verdict-open"),
        ("score", ["0.93", "0.2", "0.6"], "scores-open"),
        ("width/height", ["4/4", "5/3", "6/3"], "box-or-point"),
    ],
)
def test_a_column_that_may_change_the_count_is_asked_about(header, cells, code):
    assert finding(count(classed(*cells, header=header)), code).level == "warning"


def test_a_column_that_is_switched_off_is_not_asked_about():
    results = count(classed("pup/y", "adult/n", header="class/verdict"), columns={"class": "none", "verdict": "none"})
    assert counts(results)[0] == 2 and "column-unused" not in codes(results)


def test_scores():
    file = classed("0.93", "0.2", "0.5", header="confidence")
    results = count(file, min_score=0.5)
    assert (counts(results)[0], results.classes[0].low_score, "machine" in repr(results)) == (2, 1, True)
    assert count(file, min_score=0, machines="none").machines == ()
    with pytest.raises(whitecoat.InputError, match="above every score"):
        count(file, min_score=50)
    assert "setting-unused" in codes(count(classed("pup"), min_score=0.5))


def test_whose_files_they_are():
    one, two = classed("pup", name="day1/anna.csv"), saved("day2/anna.csv", [["photo", "x", "y"], ["f2", 5, 5]])
    assert [row.reader for row in count(one, two).photos] == ["day1", "day2", "day2"]
    assert {row.reader for row in count(one, two, photos=PHOTOS.assign(reader="Anna")).photos} == {"Anna"}
    assert {row.reader for row in count(f"Kari={one}", f"Kari={two}").photos} == {"Kari"}


def test_copies_and_repeats_are_pointed_out():
    file = classed("pup", "pup")
    assert counts(twice := count(file, f"./{file}"))[0] == 2 and "given twice" in finding(twice, "file-repeated").text
    assert "anna (1).csv" in finding(count(file, classed("pup", "pup", name="anna (1).csv")), "file-repeated").text
    again = count(saved("ben.csv", [["photo", "x", "y"], ["f1", 5, 5], ["f1", 5, 5]]))
    assert counts(again)[0] == 1 and "ben.csv, row 3" in finding(again, "marks-repeated").text


def test_decisions_saved_while_a_layer_went_by_no_photo_still_apply():
    point = geopandas.points_from_xy([-17.5], [71.3])
    layer = geopandas.GeoDataFrame({"scene": ["f1"], "reader": "anna"}, geometry=point, crs=4326)
    name = "m" + hashlib.sha256(b"|anna|-17.50000000|71.30000000").hexdigest()[:12]
    settings = {"distance": "1m", "decisions": saved("said.csv", [["mark", "decision"], [name, "pup"]])}
    photos = PHOTOS.assign(reader="anna", check_reader="ben")
    assert count(layer, saved("ben.csv", "photo,x,y\n"), photos=photos, **settings).photos[0].agreed == 1


def test_a_checker_who_saw_nothing_has_a_file():
    photos = PHOTOS.assign(reader="anna", check_reader="ben")
    assert count(classed("pup"), saved("ben.csv", "photo,x,y\n"), photos=photos).photos[0].only_reader == 1


def test_photos_of_one_name_in_two_folders_are_not_merged():
    with pytest.raises(whitecoat.InputError, match="line1, line2"):
        count(saved("anna.csv", [["photo", "x", "y"], ["line1/f1.jpg", 5, 5], ["line2/f1.jpg", 50, 5]]))


@pytest.mark.parametrize("text", ["f1.jpg\nf2.jpg\n", "Photo,\nf1,\nf2,\n", "image,fog\nf1,some\nf2,none\n"])
def test_a_bare_list_of_photos(text):
    assert counts(count(classed("pup"), photos=saved("list.txt", text))) == [1, 0]


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.json", '{"annotations": [{"image_id": 1}], "images": [{"id": 1, "file_name": "f1"}]}', "mark 1"),
        ("a.json", '{"points": [1,', "row 1, column 15"),
        ("a.json", '[{"image_id": "f1", "bbox": [NaN, 1, 2, 2]}]', "row 1, column 'x'"),
        ("a.csv", "photo,x,y,class\nf1,,,pup", "row 2, column 'x'"),
        ("a.json", "[1, 2]", "not COCO"),
        ("a.xml", "<annotation/>", "Cell Counter"),
        ("f1.txt", "0 0.5 0.5 0.1 0.1\n0 0.5 x 0.1 0.1", "row 2"),
        ("f1.txt", "0 0.5 0.5 0.1 0.1", "image_size"),
        ("f1.txt", "0 0.5 0.5 0.1 0.1 0.9 1", "no track"),
        ("a.csv", "photo,x,y\nf1,500100,7900100", "set crs"),
        ("a.csv", "photo,x,y\nf1,5,", "row 2, column 'y'"),
        ("a.csv", "photo,x,y,valid\nf1,5,5,partly", "row 2, column 'valid'"),
        ("a.csv", "foto,bredde,hoyde\nf1,5,5", "columns.x"),
    ],
)
def test_bad_files_are_named_with_their_cause(name, text, said):
    with pytest.raises(whitecoat.InputError, match=said) as error:
        count(saved(name, text))
    assert name in str(error.value)


def test_two_observers_of_pack_ice_seals():
    folder = public("sealnet")
    results = whitecoat.count_marks(folder / "observer1_1st-pass.shp", folder / "observer2_1st-pass.shp")
    pair = results.pairs[0]
    assert [row.saved for row in results.classes] == [1715, 1191]
    assert (pair.both, pair.only_a, pair.only_b, pair.missed_by_both) == (700, 1015, 491, None)
    second = whitecoat.count_marks(folder / "observer1_2nd-pass.shp")
    assert (sum(counts(second)), second.classes[0].rejected) == (424, 692)
    assert sum(counts(whitecoat.count_marks(folder / "seal-points-test-consensus.shp"))) == 1168


def test_a_detector_of_elephant_seal_pups():
    folder = public("elephant-seals")
    files = (folder / "test_anno_no.csv", folder / "model-output-test-detections-no-other.json")
    results = whitecoat.count_marks(*files, distance="20px", classes="pup", min_score=0.7)
    rows = {row.min_score: (row.detections, row.matched) for row in results.detectors[0].thresholds}
    assert [rows[None], rows[0.7], rows[0.9]] == [(2073, 1751), (1736, 1602), (863, 853)]
    assert (sum(counts(results)), sum(row.agreed for row in results.photos)) == (1736, 1866)
    assert results.pairs[0].missed_by_both is None


def test_a_file_for_each_class():
    for name, number in (("harp", 3), ("hooded_pups", 1), ("adults", 2)):
        saved(f"anna/{name}.csv", [["photo", "x", "y"], *(["f1", 50 * i + 9, 9 * number] for i in range(number))])
    results = count("anna")
    assert {each.species: counts(each)[0] for each in (results, *results.other_species)} == {"harp": 3, "hooded": 1}
    assert results.photos[0].reader == "anna" and not results.pairs


@pytest.mark.parametrize(
    ("text", "right", "code"),
    [
        ("photo,x,y\nf1,5,5\nf2,0,0", [1, 0, 0], "marks-at-zero"),
        ("photo,xtl,ytl,xbr,ybr\nf1,5,5,9,9", [1, 0, 0], ""),
        ("#,photo,x,y\n#0,f1,5,5\n#1,f2,5,5", [1, 1, 0], ""),
        ('"photo" "x" "y"\n"1" "f1" 5 5\n"2" "f2" 5 5', [1, 1, 0], ""),
        (" ,Label,X,Y\n1,f1.jpg,5,5\n2,Mean,5,5\n3,SD,1,1\n4,Min,5,5\n5,Max,5,5", [1, 0, 0], "row-dropped"),
        ("pup,5,5,f1.jpg,6000,4000\npup,95,5,f1.jpg,6000,4000\npup,9,5,f2.jpg,6000,4000", [2, 1, 0], ""),
        ("photo,x,y,w,h\nf1,5,5,40,40\nf1,95,5,40,40", [2, 0, 0], "box-or-point"),
        ("photo,x,y,user\nf1,5,5,anna\nf1,6,5,ben", [1, 0, 0], "checker-inferred"),
        ("photo,x,y,certainty\nf1,5,5,sure\nf1,95,5,unsure", [2, 0, 0], "column-unused"),
        ("photo,x,y,detection_type\nf1,5,5,ringed_seal", [1, 0, 0], "class-doubtful"),
        ("photo,x,y,sensor\nf1,5,5,rgb\nf1,,,ir", [1, 0, 0], "row-dropped"),
        ("photo,x,y,class,occluded,rotated\nf1,5,5,pup,True,False\nf1,95,5,adult,False,False", [1, 0, 0], ""),
        ("photo,x,y,review\nf1,5,5,accept\nf1,95,5,reject", [1, 0, 0], ""),
        ("photo,x,y", [0, 0, 0], "photo-unmarked"),
    ],
)
def test_tables_as_people_make_them(text, right, code):
    results = count(saved("anna.csv", text))
    assert counts(results) == right
    assert {found.code for found in results.findings if found.level == "warning"} == {code} - {""}


def test_photos_that_may_not_have_been_read_are_pointed_out():
    photos = pandas.DataFrame({"photo": ["f1", "f2", "f3"], "transect": [1, 2, 3], "reader": "anna"})
    file = saved("anna.csv", [["photo", "x", "y"], *([p, 20 * i + 5, 5] for p in ("f1", "f3") for i in range(20))])
    assert "Transect 2" in finding(count(file, photos=photos), "photo-unmarked").text
    photos = photos.assign(transect=1, reader=["anna", "", "anna"])
    assert "no reader and no mark" in finding(count(file, photos=photos), "photo-unmarked").text
    part = saved("anna.json", coco() | {"images": coco()["images"][:2]})
    assert "being f3" in finding(count(part), "photo-unmarked").text


def test_the_list_of_checked_photos_overrules_the_images_that_a_file_lists():
    marks = coco()["annotations"]
    net, kari = (
        saved("net.json", coco(score=0.8)["annotations"]),
        saved("kari.json", coco() | {"annotations": marks[:3]}),
    )
    assert [row.agreed for row in count(net, kari, checked=saved("sample.txt", "f1")).photos] == [2, None, None]
    names_only = count(net, saved("info.json", coco() | {"annotations": []}))
    assert counts(names_only) == [2, 1, 0] and not names_only.pairs


def test_supercategories_tell_classes_of_one_name_apart():
    kinds = [{"id": number, "name": "pup", "supercategory": name} for number, name in enumerate(("hooded", "harp"))]
    results = count(saved("anna.json", coco() | {"categories": kinds}))
    assert (counts(results), counts(results.other_species[0])) == ([2, 1, 0], [1, 0, 0])


def test_two_versions_of_one_readers_file_and_an_unread_sheet_are_pointed_out():
    files = [f"anna={saved(f'v{n}.csv', [['photo', 'x', 'y'], ['f1', 4 * n, 5]])}" for n in (1, 2)]
    assert "later version" in finding(count(*files), "file-repeated").text
    workbook(Path("anna.xlsx"), {name: [["photo", "x", "y"], [name, 5, 5]] for name in ("f1", "f2")})
    assert "sheet 'f2'" in finding(count("anna.xlsx#f1"), "file-unused").text
    assert counts(count("anna=anna.xlsx#f1", "anna=anna.xlsx#f2")) == [1, 1, 0]
