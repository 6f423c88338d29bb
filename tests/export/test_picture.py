import matplotlib
import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from pipeline.export.maps.colours import BY_DAY, DOUBTFUL, LATE, UNSERVED
from pipeline.export.picture import write_picture
from tests.export.maps.looking import is_colour
from tests.export.plans import ODD_NAMES, fleet_plan, plan_to_check


def test_the_plan_is_drawn_to_scale_with_north_up(tmp_path):
    write_picture(fleet_plan(), tmp_path / "overview.png", "metric")
    # Without the table on the left, and the legend at the top.
    image = np.asarray(Image.open(tmp_path / "overview.png").convert("RGB"), dtype=int)[260:, 520:]
    first, third, late, unserved = (
        np.argwhere(is_colour(image, colour)) for colour in (BY_DAY[0], BY_DAY[2], LATE, UNSERVED)
    )
    (top, _), (bottom, east) = first.min(axis=0), first.max(axis=0)
    # The block is 222 m from north to south, and the dead end runs 215 m east from its corner.
    assert 0.92 < (third[:, 1].max() - np.median(late[:, 1])) / (bottom - top) < 1.02
    assert np.median(third[:, 0]) > bottom - 20
    assert np.median(unserved[:, 0]) < top + 20
    assert np.median(unserved[:, 1]) > east


def test_names_are_never_typeset_whatever_the_users_settings(tmp_path):
    text = r"$\notacommand{$ " + ODD_NAMES[3]
    with matplotlib.rc_context({"text.usetex": True, "savefig.dpi": 10}):
        write_picture(fleet_plan(text=text), tmp_path / "overview.png", "imperial")
    with Image.open(tmp_path / "overview.png") as picture:
        assert picture.size == (1800, 1200)
        assert picture.text["Title"] == picture.text["Copyright"] == text


def test_a_doubtful_u_turn_is_marked_and_counted(tmp_path, monkeypatch):
    said = []
    monkeypatch.setattr(Figure, "text", lambda _figure, _x, _y, text, **_style: said.append(" ".join(text.split())))
    write_picture(plan_to_check(), tmp_path / "overview.png", "metric")
    assert "To check in map.html: 1 doubtful U-turn, and 1 stop not reached at the door." in said
    # Without the legend, on the right. The U-turn is at the north-west corner of vehicle 1's block.
    image = np.asarray(Image.open(tmp_path / "overview.png").convert("RGB"), dtype=int)[:, 520:1400]
    sign, block = (np.argwhere(is_colour(image, colour)) for colour in (DOUBTFUL, BY_DAY[0]))
    assert np.abs(sign - block.min(axis=0)).max() < 25
