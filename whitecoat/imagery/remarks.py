"""The findings on a strip of frames."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from ..errors import listing
from ..findings import Finding, warning
from .frames import Frame, on_globe
from .neighbours import Strip

FAR, ALWAYS_FAR = 20_000.0, 500_000.0  # metres to the nearest frame
SAME_GROUND = 0.98
DISAGREEMENT = 0.01  # of a frame's side
DOUBTS = {
    "no crs": (
        "image-crs",
        "a world file or control points, but no coordinate system, so no area. Put a .prj file of the same name "
        "beside each, or give image_crs, as in --image-crs EPSG:32628.",
    ),
    "loose points": ("image-control-points", "control points that disagree by over 1% of the image. Check them."),
    "turned": (
        "image-turned",
        "an EXIF orientation that makes some programs turn the picture. Pixels are taken as the file stores them, so "
        "marks that were made on the turned picture would be misplaced.",
    ),
    "perhaps collar": (
        "image-edge",
        "pure black or white with a hard edge in a corner. It is not shaped like a collar, and counts as water or "
        "snow. If it is outside the photo, give the image a mask or an alpha band.",
    ),
    "perhaps ground": (
        "image-edge",
        "pure black or white at the edge that is left out as a collar, but could in part be water or snow. A mask or "
        "an alpha band would settle it.",
    ),
    "no-data inside": (
        "image-edge",
        "black or white declared as no data, but inside the photo, where it counts as water or snow. If it is a hole, "
        "give the image a mask or an alpha band.",
    ),
}
REASONS = {
    "no match": "the ice is featureless, or they do not overlap",
    "repeated texture": "the ice matches in more than one way",
    "beyond the search": "the ice matches, but further off than 'search' allows",
    "same pixels": "they are copies of one picture",
}


def remarks_on(strip: Strip) -> list[Finding]:
    """Say what is doubtful in the frames, and in how they lie."""
    return [*_on_pixels(strip.frames), *_repeats(strip), *_strays(strip.frames), *_on_registration(strip)]


def on_frames(code: str, frames: Sequence[Frame], what: str) -> Iterator[Finding]:
    """Warn that some frames, if any, have something."""
    if frames:
        many = "1 image has" if len(frames) == 1 else f"{len(frames):,} images have"
        names = listing(frame.path.name for frame in frames)
        yield warning(code, f"{names}: {many} {what}", frames[0].path.name)


def _on_pixels(frames: list[Frame]) -> Iterator[Finding]:
    yield from on_frames(
        "image-collar",
        [frame for frame in frames if frame.has_bare_collar],
        "no mask, but a black or white collar with straight sides, which is taken as outside the photo.",
    )
    for doubt, (code, what) in DOUBTS.items():
        yield from on_frames(code, [frame for frame in frames if doubt in frame.doubts], what)


def _repeats(strip: Strip) -> Iterator[Finding]:
    first: dict[str, int] = {}
    copies, stacked = [], []
    for later, frame in enumerate(strip.frames):
        outline = strip.outlines[later]
        if frame.likeness and (earlier := first.setdefault(frame.likeness, later)) != later:
            copies.append(f"{frame.name} (as {strip.frames[earlier].name})")
            continue
        for one in strip.around(later):
            if one.ground.intersection(outline).area > SAME_GROUND * max(outline.area, one.ground.area):
                stacked.append(f"{frame.name} (as {strip.frames[one.earlier].name})")
                break
    if copies:
        text = f"{listing(copies)}: the same pixels as an earlier frame. Remove each copy, or put its own picture back."
        yield warning("image-duplicate", text, copies[0])
    if stacked:
        text = f"{listing(stacked)}: the same ground as an earlier frame. It is a copy, or its position is stale."
        yield warning("image-duplicate", text, stacked[0])


def _strays(frames: list[Frame]) -> Iterator[Finding]:
    from scipy.spatial import KDTree

    if len(placed := [frame for frame in frames if frame.position]) < 2:
        return
    places = on_globe(placed)
    nearest = KDTree(places).query(places, 2)[0][:, 1]
    side = max((frame.area or 0) ** 0.5 for frame in placed)
    far = nearest > max(min(max(FAR, 20 * float(np.median(nearest))), ALWAYS_FAR), 10 * side)
    yield from on_frames(
        "image-far",
        [frame for frame, is_far in zip(placed, far, strict=True) if is_far],
        f"no other frame within {nearest[far].min(initial=np.inf) / 1000:,.0f} km. Check the coordinate system, and "
        "that all are of this survey.",
    )


def _on_registration(strip: Strip) -> Iterator[Finding]:
    names = [frame.name for frame in strip.frames]
    for reason, count in Counter(strip.declined.values()).items():
        pairs = [pair for pair, why in strip.declined.items() if why == reason]
        mapped = [all(strip.frames[index].georeferenced for index in pair) for pair in pairs]
        then = " Their georeferencing stands." * any(mapped)
        then += " With no georeferencing, their overlap is not known." * (not all(mapped))
        yield warning(
            "image-unregistered",
            f"{count:,} pair{'s' * (count > 1)} of frames could not be registered "
            f"({listing(f'{names[b]} on {names[a]}' for a, b in pairs)}): {REASONS[reason]}.{then}",
            names[pairs[0][1]],
        )
    if split := [f"{names[b]} on {names[a]}" for (a, b), link in strip.links.items() if link.is_partial]:
        text = (
            f"{listing(split)}: parts of the overlap moved differently, as drifting floes or relief do. The "
            "best supported move is used, and a pup on another part may count twice or not at all."
        )
        yield warning("image-inconsistent", text, split[0])
    if torn := [" + ".join(names[index] for index in three) for three in _open_triangles(strip)]:
        text = (
            f"Where three frames meet, their registrations disagree by over {DISAGREEMENT:.0%} of a frame "
            f"({listing(torn)}). Floes may have drifted apart, and a pup there may count twice or not at all."
        )
        yield warning("image-inconsistent", text, torn[0])


def _open_triangles(strip: Strip) -> Iterator[tuple[int, int, int]]:
    """Find three frames whose shared ground comes to different places by the two ways between them."""
    linked: dict[int, list[int]] = defaultdict(list)
    for (earlier, later), link in sorted(strip.links.items()):
        linked[later] += [earlier] if link.matches else []
    for later, earlier_ones in linked.items():
        grounds = {one.earlier: one.ground for one in strip.around(later)}
        for a, b in combinations([index for index in earlier_ones if index in grounds], 2):
            shared = strip.outlines[later].intersection(grounds[a]).intersection(grounds[b])
            if a in linked.get(b, ()) and shared.area:
                middle = complex(*shared.centroid.coords[0])
                by_b = strip.links[a, b].move(strip.links[b, later].move(middle))
                if abs(by_b - strip.links[a, later].move(middle)) > DISAGREEMENT * strip.outlines[a].area ** 0.5:
                    yield a, b, later
