"""One drive through Des Moines, as each kind of tracker would export it."""

import datetime
import json
import os
import random
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from pipeline.errors import InputError
from pipeline.files import long_table, text
from pipeline.plan.log import RunLog
from pipeline.progress import SILENT
from pipeline.sources.tracks import LogOptions, ReportedPass, read, read_tracks

START = datetime.datetime(2026, 1, 15, 9, 59, 50, tzinfo=datetime.UTC)
TIMES = [START + datetime.timedelta(seconds=5 * n) for n in range(4)]
LOCAL = [(time - datetime.timedelta(hours=6)).replace(tzinfo=None) for time in TIMES]
EPOCH = [int(time.timestamp()) for time in TIMES]
LAT, LON = [41.6, 41.6003, 41.6006, 41.6009], [-93.61, -93.6101, -93.6102, -93.6103]
DRIVE = list(zip(TIMES, LOCAL, EPOCH, LAT, LON, strict=True))
PLAIN = "vehicle,time,lat,lon"


def table(header, row):
    """Fill in ``row`` for each fix: ``t`` is its time in UTC, ``c`` on the local clock, and ``e`` since 1970."""
    return "\n".join([header, *(row.format(t=t, c=c, e=e, lat=lat, lon=lon) for t, c, e, lat, lon in DRIVE)]) + "\n"


def gpx(name):
    points = table("", '<trkpt lat="{lat}" lon="{lon}"><ele>3</ele><time>{t:%Y-%m-%dT%H:%M:%S}</time></trkpt>')
    track = f"<trk><name>{name}</name><trkseg>{points}</trkseg></trk>"
    return f'<?xml version="1.0"?><gpx xmlns="urn:g"><wpt lat="1" lon="1"/>{track}</gpx>'


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


OBJECTS = [{"time": t.isoformat(), "latitude": lat, "longitude": lon} for t, _, _, lat, lon in DRIVE]
TRACK = [{"at": t.isoformat(), "lat": lat, "lon": lon} for t, _, _, lat, lon in DRIVE]
PLACES = list(zip(LON, LAT, strict=True))
LAYOUTS = {
    "plain.csv": table(PLAIN, "7,{t:%Y-%m-%dT%H:%M:%S}+00:00,{lat},{lon}"),
    "traccar.csv": table(
        "id;deviceId;serverTime;fixTime;valid;latitude;longitude;speed",
        "{e};7;2026-01-16 00:00:00;{c};true;{lat};{lon};3",
    ),
    "7.csv": table(
        "time,latitude,longitude,headingDegrees,speedMilesPerHour", "{t:%Y-%m-%dT%H:%M:%SZ},{lat},{lon},0,9"
    ),
    "iowa.csv": table("LABEL,XPOSITION,YPOSITION,LOGDT_LOCAL", "7,{lon},{lat},{c:%Y%m%d%H%M%S}"),
    "report.txt": table(
        "Trip history\n\nDevice Name\tDate\tTime\tGPS Lat\tGPS Long", "7\t{c:%m/%d/%Y}\t{c:%I:%M:%S %p}\t{lat}\t{lon}"
    ),
    "german.csv": table("Fahrzeug;Zeit (UTC);Breite;Länge", "7;{t:%d-%m-%Y %H:%M:%S};{lat};{lon}").replace(".", ","),
    "pairs.csv": table("Unit,Timestamp,Coordinates", '7.0,{e}000,"{lat}, {lon}"'),
    "zones.csv": table("truck,time,time zone,lat,lon", "7,{t:%Y-%m-%d %H:%M:%S},Europe/London,{lat},{lon}"),
    "clocks.csv": table("Plow,Local Time,UTC Time,lat,lon", "7,2026-01-15 00:00:00,{t:%Y-%m-%d %H:%M:%S},{lat},{lon}"),
    "day.csv": table("unit,Date (UTC),Time,lat,lon", "7,{t:%Y-%m-%d},{t:%H:%M:%S},{lat},{lon}"),
    "named.gpx": gpx("7"),
    "7.gpx": gpx("Current Track: 15 JAN 2026"),
    "points.geojson": collection(*(feature("Point", p, unit=7, time=e) for p, e in zip(PLACES, EPOCH, strict=True))),
    "line.geojson": collection(
        feature("LineString", [[x, y, 0, e] for _, _, e, y, x in DRIVE], vehicle_id=None, alt_vehicle=7)
    ),
    "times.geojson": collection(
        feature("MultiLineString", [PLACES[:2], PLACES[2:]], name="7", coordTimes=[EPOCH[:2], EPOCH[2:]])
    ),
    "samsara.json": json.dumps({"data": [{"id": "2814", "name": "7", "gps": OBJECTS}]}),
    "geotab.jsonl": "\n".join(json.dumps(each | {"device": {"id": "7"}}) for each in OBJECTS),
    "progress.txt": json.dumps({"format": 1, "plan_id": "a", "vehicle": 7, "last_step": 2, "track": TRACK}),
}


@pytest.fixture
def logs(tmp_path):
    """Return a function that writes files and reads them. Its ``warnings`` are those of the last call."""

    def read_files(files, **options):
        files = {"log.csv": files} if isinstance(files, str | bytes) else files
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            if content is not None:
                (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        log = RunLog(SILENT)
        fixes = read_tracks([tmp_path / name for name in files], LogOptions(**options), log)
        read_files.warnings = " ".join(log.warnings)
        return fixes

    return read_files


def is_the_drive(fixes, names=("7",)):
    found = fixes.names, fixes.time_s.tolist(), fixes.lat.tolist(), fixes.lon.tolist()
    return found == (names, EPOCH * len(names), LAT * len(names), LON * len(names))


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_drive_on_the_towns_clock(logs, name):
    fixes = logs({name: LAYOUTS[name]})
    assert is_the_drive(fixes)
    assert fixes.working.all() and not fixes.tells_work.any() and not fixes.unused
    assert fixes.local_time(fixes.time_s[0]).isoformat() == "2026-01-15T03:59:50-06:00"
    assert ("local time in America/Chicago" in logs.warnings) == (name in ("traccar.csv", "report.txt"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("name", ["german.csv", "named.gpx"])
def test_a_file_is_the_same_in_any_encoding_and_however_it_is_cut_up(logs, monkeypatch, name, encoding):
    monkeypatch.setattr(text, "_BLOCK_BYTES", 50)
    monkeypatch.setattr(long_table, "BATCH_ROWS", 3)
    assert is_the_drive(logs({name: LAYOUTS[name].replace("\n", "\r\n").encode(encoding)}))


def test_a_workbook_with_a_sheet_for_each_vehicle(logs, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Route report"])
    for sheet, title in (book.create_sheet("Sheet A"), ["Device:", "Truck 10"]), (book.create_sheet("Truck 9"), []):
        for row in [title, ["Valid", "Time", "Latitude", "Longitude"], *([True, c, y, x] for _, c, _, y, x in DRIVE)]:
            sheet.append(row)
    book.save(tmp_path / "report.xlsx")
    assert is_the_drive(logs({"report.xlsx": None}), ("Truck 9", "Truck 10"))


def test_rows_and_files_in_any_order_with_repeats(logs):
    rows = [row for name in "78" for row in table("", name + ",{e},{lat},{lon}").split()] * 2
    random.Random(0).shuffle(rows)
    fixes = logs({"a.csv": "\n".join([PLAIN, *rows[:9]]), "b.csv": "\n".join([PLAIN, *rows[9:12], PLAIN, *rows[12:]])})
    assert is_the_drive(fixes, ("7", "8"))
    assert fixes.starts.tolist() == [0, 4, 8]
    assert {each.reason for each in fixes.unused} == {"repeating another"}
    assert sum(each.count for each in fixes.unused) == 8


def test_what_cannot_be_used_is_named(logs):
    bad = {
        "7,1768471300,0,0.0": "at 0, 0",
        "7,1768471301,,": "with no place",
        "7,1768471302,4610000,449000": "whose place is not in degrees",
        "7,soon,41.6,-93.6": "with no date and time that can be read",
        "7,1768471303,41.6,-93.6,no": "that the tracker marked as not valid",
        "7,1768471304,41,6,-93,6": "with more cells than the header",
        ",1768471305,41.6,-93.6": "with no vehicle",
        "7,2006-06-01T00:00:00Z,41.6,-93.6": "dated over a year from the rest",
        f"7,{EPOCH[0]},41.6,-93.6": "with the same vehicle and time as another",
    }
    files = {
        "log.csv": table(PLAIN + ",valid", "7,{e},{lat},{lon},yes") + "\n".join(bad),
        "none.csv": PLAIN,
        "0.gpx": "",
    }
    assert is_the_drive(logs(files))
    for line, reason in enumerate(bad.values(), start=6):
        assert f"log.csv, line {line}: left out a fix {reason}." in logs.warnings
    assert "none.csv was not used: it has no fixes. 0.gpx was not used" in logs.warnings


def test_a_folder_of_logs_and_files_of_one_name(logs, tmp_path):
    files = {"north/log.gpx": gpx(""), "south/log.gpx": gpx("")}
    fixes = logs(files)
    assert is_the_drive(fixes, ("north/log", "south/log"))
    assert fixes.file.tolist() == [0] * 4 + [1] * 4
    (tmp_path / "north" / "photo.jpg").touch()
    assert is_the_drive(logs({"north": None}), ("log",))
    assert "photo.jpg was not used" in logs.warnings


def test_two_files_that_give_one_name_to_two_vehicles(logs):
    def log(lon, first_s):
        return "\n".join([PLAIN, *(f"Plough,{EPOCH[0] + first_s + 5 * n},41.6,{lon}" for n in range(9))])

    assert logs({"a.csv": log(-93.6, 0), "b.csv": log(-93.7, 2)}).names == ("Plough (a.csv)", "Plough (b.csv)")
    assert logs({"a.csv": log(-93.6, 0), "b.csv": log(-93.7, 900)}).names == ("Plough",)


def with_states(headings, states):
    rows = table("", "7,{e},{lat},{lon}").split()
    return "\n".join(
        [f"{PLAIN},{headings}", *(f"{row},{state}" for row, state in zip(rows, states.split("/"), strict=True))]
    )


@pytest.mark.parametrize(
    ("headings", "states", "columns"),
    [
        ("blade", "up/Down/DOWN/raised", ()),
        ("Plow up", "1/0/0/1", ()),
        ("spreader_on", "false/true//false", ()),
        ("Ploughing", "/x/x/", ()),
        ("FRONTPLOWSTATE,SOLIDRATE,SOLIDSETRATE,SOLIDRUNTOTAL", "0,0,150,9/1,0,150,9/0,149,150,10/0,0.0,150,11", ()),
        ("toggle_state", "DEFAULT/SALT/GRAVEL/DEFAULT", ()),
        ("Aux 1,blade", "0,1/1,1/1,1/0,1", ["working=aux1"]),
        ("Code", "T/P/S/T", {"working": "Code:P,S"}),
    ],
)
def test_the_blade_or_spreader_says_when_it_worked(logs, headings, states, columns):
    fixes = logs(with_states(headings, states), columns=columns)
    assert (fixes.working.tolist(), fixes.tells_work.tolist()) == ([False, True, True, False], [True])


def test_doubtful_states_are_never_taken_for_work(logs):
    assert logs(with_states("blade", "down/sideways/up/up")).working.tolist() == [True, False, False, False]
    assert "'sideways'" in logs.warnings
    assert not logs(with_states("blade", "0/0/0/0")).working.any()
    assert "never working" in logs.warnings
    assert logs(with_states("blade", "0/0/0/0"), columns=["working=none"]).working.all()


def clock_log(clocks, date="2025-11-02"):
    """Return the log of a vehicle that moves a kilometre north between rows."""
    return "\n".join([PLAIN, *(f"7,{date} {clock},{41 + n / 100},-93.6" for n, clock in enumerate(clocks.split()))])


def utc_clocks(fixes):
    return " ".join(f"{datetime.datetime.fromtimestamp(each, datetime.UTC):%H:%M:%S}" for each in fixes.time_s)


@pytest.mark.parametrize(
    ("local", "in_utc"),
    [
        ("00:55:00 01:30:00 01:58:00 01:02:00 02:00:00", "05:55:00 06:30:00 06:58:00 07:02:00 08:00:00"),
        ("02:00:00 01:02:00 01:58:00 01:30:00 00:55:00", "05:55:00 06:30:00 06:58:00 07:02:00 08:00:00"),
        ("00:55:00 01:05:00 01:15:00", "05:55:00 06:05:00 06:15:00"),
        ("01:45:00 01:55:00 02:05:00", "07:45:00 07:55:00 08:05:00"),
        ("00:55:00 01:05:00 01:05:01 01:55:00 02:05:00", "05:55:00 08:05:00"),
    ],
)
def test_the_night_on_which_the_clocks_go_back(logs, local, in_utc):
    assert utc_clocks(logs(clock_log(local))) == in_utc
    assert ("3 fixes in the hour that came twice" in logs.warnings) == (len(local) > len(in_utc))


def test_a_time_that_the_clocks_skipped_is_left_out_unless_the_log_is_in_utc(logs):
    log = clock_log("01:59:00 02:30:00 03:01:00", "2026-03-08")
    assert utc_clocks(logs(log)) == "07:59:00 08:01:00"
    assert "line 3: left out a fix in the hour that the clocks of America/Chicago skipped" in logs.warnings
    fixes = logs(log, time_zone="utc")
    assert (utc_clocks(fixes), str(fixes.zone), logs.warnings) == ("01:59:00 02:30:00 03:01:00", "America/Chicago", "")


def test_times_that_have_lost_their_seconds_are_spaced_out(logs):
    assert utc_clocks(logs(clock_log("3:00 3:00 3:00 3:01"), time_zone="UTC")) == "03:00:00 03:00:20 03:00:40 03:01:00"
    assert "no seconds" in logs.warnings


def test_the_order_of_a_date_is_never_guessed(logs):
    log = clock_log("23:00:00", "01/02/2026")
    with pytest.raises(InputError, match=r"line 2: .* 1 February 2026 or 2 January 2026\. Give --date-order dmy"):
        logs(log)
    for more, order, month in (
        ("", "dmy", 2),
        ("", "mdy", 1),
        ("01/03", None, 1),
        ("02/02", None, 2),
        ("13/02", None, 2),
    ):
        fixes = logs(log + (more and f"\n7,{more}/2026 00:10:00,41,-93.6"), date_order=order)
        assert fixes.local_time(fixes.time_s[0]).month == month


def test_a_crews_file_with_no_track_gives_what_it_says_was_served(logs):
    record = {"format": 1, "plan_id": "a", "vehicle": 7, "last_step": 2}
    fixes = logs(json.dumps(record | {"served": [{"seq": 3, "at": TIMES[0].isoformat()}]}))
    assert (len(fixes), fixes.reported) == (0, (ReportedPass("a", 7, 3, EPOCH[0]),))
    with pytest.raises(InputError, match="has the crew's last step, but no track and no times"):
        logs(json.dumps(record))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (table("vehicle,lat,lon", "7,{lat},{lon}"), {}, "has no time for its fixes.*--column time=HEADING"),
        (table("time,north,east", "{e},{lat},{lon}"), {"in_python": True}, 'columns={"lat": "HEADING"}'),
        (table(PLAIN, "7,{c:%H:%M:%S},{lat},{lon}"), {}, "'03:59:50', which are not a date with a time of day"),
        (table(PLAIN, "7,{c:%Y-%m-%d},{lat},{lon}"), {}, "not a date with a time of day"),
        (table(PLAIN, "7,{e},0,0"), {}, "4 fixes at 0, 0, the first at line 2. That leaves no fix"),
        (LAYOUTS["plain.csv"] + '7,"1', {}, "line 6: a quote is opened"),
        (LAYOUTS["plain.csv"], {"columns": ["working=blade"]}, "no log has that column"),
        (LAYOUTS["plain.csv"], {"columns": ["blade"]}, "does not say what a column holds"),
        (LAYOUTS["plain.csv"], {"time_zone": "Mars"}, "--time-zone Mars is not a time zone"),
        (LAYOUTS["plain.csv"], {"date_order": "ymd"}, "is not an order of dates"),
        (LAYOUTS["named.gpx"][:-20], {}, "cut off"),
        ("<kml/>", {}, "is not GPX"),
        (collection(feature("LineString", PLACES, time=EPOCH[0])), {}, "has no time for its fixes"),
        (LAYOUTS["progress.txt"].replace('"format": 1', '"format": 2'), {}, "Upgrade"),
    ],
)
def test_a_log_that_cannot_be_read_says_why(logs, content, options, message):
    with pytest.raises(InputError, match=message):
        logs(content, **options)


def test_too_many_fixes_are_refused(logs, monkeypatch):
    monkeypatch.setattr(read, "MOST_FIXES", 7)
    with pytest.raises(InputError, match="more than 7 fixes"):
        logs({"a.csv": LAYOUTS["plain.csv"], "b.csv": LAYOUTS["plain.csv"]})


@pytest.mark.parametrize("name", ["traccar.csv", "named.gpx", "times.geojson", "samsara.json", "progress.txt"])
def test_a_damaged_log_is_refused_or_gives_fixes_in_order(logs, name):
    rng, whole = random.Random(3), LAYOUTS[name]
    for _ in range(40):
        at = rng.randrange(len(whole))
        damaged = (
            whole[:at] + rng.choice(["", "0", "[]", '"', "\x00", "é", "-", "null"]) + whole[at + rng.randrange(9) :]
        )
        try:
            fixes = logs({name: damaged})
        except InputError as error:
            assert name in str(error)
        else:
            assert (np.diff(fixes.time_s)[np.diff(fixes.vehicle) == 0] > 0).all()


@pytest.mark.skipif("POSTMAN_SHARED" not in os.environ, reason="needs the shared data")
@pytest.mark.parametrize(
    ("name", "n_vehicles", "first", "tells_work"),
    [
        ("iowa-ploughs.csv", 165, "2016-12-11T16:00:00-06:00", True),
        ("helsinki-plough.json", 1, "2016-02-21T04:10:39+02:00", True),
        ("drammen-ploughs.geojson", 4, "2023-02-13T01:23:05+01:00", True),
        ("short-drive.gpx", 1, "2010-01-01T02:00:53+01:00", False),
    ],
)
def test_real_logs(name, n_vehicles, first, tells_work):
    fixes = read_tracks([Path(os.environ["POSTMAN_SHARED"], "data", "tracks", name)])
    found = len(fixes.names), fixes.local_time(fixes.time_s.min()).isoformat(), fixes.tells_work.all()
    assert found == (n_vehicles, first, tells_work)
