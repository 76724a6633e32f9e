"""The catalogues' readers, and the wind and shaking at a site."""

import gzip
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from seawall import InputError
from seawall.hazard_history import shaking, wind
from seawall.hazard_history.catalogues import day_of_year
from seawall.hazard_history.cyclone_files import read_cyclones, refuse_overlap, shipped_cyclones
from seawall.hazard_history.earthquake_files import read_earthquakes
from seawall.hazard_history.spans import record_of
from seawall.places.sphere import unit_vectors

IBTRACS = """SID,SEASON,BASIN,NAME,ISO_TIME,LAT,LON,TRACK_TYPE,USA_WIND
 ,Year, , , ,degrees_north,degrees_east, ,kts
2016041S14170,2016,NA,WINSTON,2016-02-20 00:00:00,-16.8,{},main,150
2016041S14170,2016,NA,WINSTON,2016-02-20 03:00:00,-16.8,179.9,main, 
2016041S14170,2016,NA,WINSTON,2016-02-20 06:00:00,-16.8,178.5,main,150
2016041S14171,2016,NA,WINSTON,2016-02-20 06:00:00,-16.8,178.5,spur,150
"""  # noqa: W291
USGS = """time,latitude,longitude,depth,mag,id,place,type
1990-06-20T21:00:09.980Z,35.7,51.4,,7.4,us1,"Near Tehran, Iran",earthquake
1990-06-20T21:00:09.980Z,35.7,51.4,,7.4,us1,"Near Tehran, Iran",earthquake
1991-01-01T00:00:00.000Z,35.7,51.4,0,6.9,us2,Test site,nuclear explosion
"""


def winds(cyclones, places, since=0):
    sites = unit_vectors(*np.array(places).T)
    return wind.WindField(cyclones, cyclones.year >= since, sites, 34, 0).peaks(np.zeros(len(cyclones.ids)))


def test_shaking_has_the_published_values():
    km = np.array([10.0, 20, 50, 100])
    assert shaking.mercalli(np.full(4, 7.0), km) == pytest.approx([8.03, 7.57, 6.54, 5.66], abs=0.005)
    assert shaking.mercalli_sigma(np.array([0, 22.9])) == pytest.approx([1.19, 1.005])
    assert 980.665 * shaking.acceleration(np.array([3.33, 5.8, 9.5])) == pytest.approx([10, 100, 1000])


def test_the_wind_is_level_in_the_core_and_then_falls_with_the_root_of_the_distance():
    assert wind.core_radius(np.array([50 / 0.514444]), np.array([-25.0])) == pytest.approx(32.616, abs=1e-3)
    assert wind.profile(np.array([0.0, 20, 80]), np.full(3, 100.0), np.full(3, 20.0)).tolist() == [
        100,
        100,
        50,
    ]


def test_storms_since_1900_bring_the_known_numbers_of_gales_and_hurricanes(shared):
    atlantic = read_cyclones(shared / "data/cyclones/hurdat2-atlantic-1851-2024.txt.gz")
    without_radii = replace(atlantic, fixes=replace(atlantic.fixes, radii=None, core=None))
    miami, houston, savannah, atlanta = (25.77, -80.19), (29.76, -95.37), (32.08, -81.09), (33.75, -84.39)
    peaks = winds(without_radii, [miami, houston, savannah, atlanta], since=1900)
    counts = [np.bincount(peaks.site[peaks.intensity >= knots], minlength=4) for knots in (34, 64, 96)]
    assert np.transpose(counts).tolist() == [[61, 17, 4], [44, 8, 0], [57, 8, 0], [6, 0, 0]]


def test_recorded_radii_are_used_by_quadrant(storms):
    """60 nautical miles are a degree. The storm has 64 knots that far to the north, and 50 to the south."""
    radii = [200, 200, 200, 200, 120, 60, 60, 120, 60, 20, 20, 60, 10]
    peaks = winds(read_cyclones(storms(("A", "20050824", 120), radii=radii)), [(26.8, -80.2), (24.8, -80.2)])
    assert peaks.intensity == pytest.approx([64, 50], abs=0.1)


@pytest.mark.parametrize("east_of_the_line", [-178.5, 181.5])
def test_a_track_across_longitude_180_goes_the_short_way(tmp_path, east_of_the_line):
    path = tmp_path / "ibtracs.csv.gz"
    path.write_bytes(gzip.compress(IBTRACS.format(east_of_the_line).encode()))
    cyclones = read_cyclones(path)
    peaks = winds(cyclones, [(-16.8, -179.95), (-16.8, 179.95), (-16.8, 0.0), (-16.8, 90.0)])
    assert cyclones.names.tolist() == ["Winston 2016"]
    assert (peaks.site.tolist(), peaks.intensity.tolist()) == ([0, 1], [150, 150])


def test_the_shipped_tracks_are_those_of_ibtracs(shared):
    whole, shipped = (
        read_cyclones(shared / "data/cyclones/ibtracs-us-agencies-1980-2024.csv.gz"),
        shipped_cyclones(),
    )
    assert shipped.ids.tolist() == whole.ids.tolist()
    for series in ("storm", "time", "lat", "lon", "knots"):
        assert np.array_equal(getattr(shipped.fixes, series), getattr(whole.fixes, series))


def test_the_shipped_names_are_those_of_hurdat2(shared):
    def strongest_winds(cyclones):
        knots = pd.Series(cyclones.fixes.knots).groupby(cyclones.names[cyclones.fixes.storm]).max()
        return knots[~knots.index.str.startswith("Cyclone of")]

    shipped = strongest_winds(shipped_cyclones())
    atlantic = strongest_winds(read_cyclones(shared / "data/cyclones/hurdat2-atlantic-1851-2024.txt.gz"))
    assert len(shipped) > 600
    assert set(shipped.index) <= set(atlantic.index)
    # The extract lacks the fixes between the six-hourly ones, at which a storm may peak.
    assert shipped.to_dict() == pytest.approx(atlantic[shipped.index].to_dict(), abs=20)


def test_earthquakes_are_read_once_and_explosions_not_at_all(tmp_path, network, found):
    (path := tmp_path / "query.csv").write_text(USGS)
    assert read_earthquakes(path).names.tolist() == ["M7.4 earthquake of 1990-06-20, Near Tehran, Iran"]
    copy = found(network("Tehran", "Miami"), earthquakes=path, cyclones=False, exact=True).network
    hit = copy.tables["disruptions"].iloc[0]
    assert (hit["scenario"], hit["site"], hit["start"]) == (
        "History 1990: M7.4 earthquake of 1990-06-20",
        "Tehran",
        25,
    )
    assert "0.41 g, moderate damage" in hit["event"]  # intensity 8.04, at the depth of 15 km that is assumed


def test_several_files_of_earthquakes_make_one_catalogue(tmp_path):
    (one := tmp_path / "one.csv").write_text(USGS)
    (other := tmp_path / "other.csv").write_text(USGS.replace("nuclear explosion", "earthquake"))
    for paths in ((one, other), (other, one)):
        assert read_earthquakes(*paths).ids.tolist() == ["us1", "us2"]


@pytest.mark.parametrize(("months", "is_noted"), [([3] * 12, True), (range(1, 13), False)])
def test_a_month_of_earthquakes_does_not_pass_for_a_year(tmp_path, months, is_noted):
    rows = [f"2011-{month:02}-{day:02}T00:00Z,38,142,6" for day, month in enumerate(months, 1)]
    (path := tmp_path / "query.csv").write_text("\n".join(["time,latitude,longitude,mag", *rows]))
    notes = []
    record_of(read_earthquakes(path), None, notes)
    assert any("runs only from 2011-03-01 to 2011-03-12" in note for note in notes) == bool(notes) == is_noted


def test_thin_and_unfinished_years_are_left_out(shared):
    notes = []
    record = record_of(read_earthquakes(shared / "data/earthquakes/usgs-m6-1900-2023.csv.gz"), None, notes)
    assert (record.first, record.last) == (1950, 2022)
    assert "1950 to 2022 are used" in notes[0]


def test_years_that_a_catalogue_lacks_do_not_pass_for_quiet_ones():
    notes = []
    record = record_of(shipped_cyclones(), (1900, 1999), notes)
    assert (record.first, record.last, len(notes)) == (1980, 1999, 1)
    with pytest.raises(InputError, match="none of 1900 to 1950"):
        record_of(shipped_cyclones(), (1900, 1950), notes)


def test_a_date_is_the_same_day_in_a_leap_year():
    days = day_of_year(np.array(["1992-08-24", "1993-08-24", "1992-12-31T12:00"], "datetime64[m]"))
    assert days.tolist() == [235, 235, 364.5]


def test_two_files_of_the_same_storms_are_refused(storms):
    with pytest.raises(InputError, match="hold the same storms"):
        refuse_overlap([read_cyclones(storms(("A", "19920824", 120)))] * 2)


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_cyclones, "", "cannot be read as CSV"),
        (read_cyclones, USGS, 'no column "sid"'),
        (read_cyclones, IBTRACS.format("east"), 'row 3, lon: "east" is no number'),
        (read_cyclones, IBTRACS.format(1).replace("2016-02-20 00", "20/02/2016 00"), "row 3, iso_time"),
        (
            read_cyclones,
            "AL041992, ANDREW, 2,\n19920824, 0000, , HU, 25.4N, 74.2W, 125,\n",
            "middle of the storm",
        ),
        (read_cyclones, "AL041992, ANDREW, 2,\n19920824, 0000, , HU, 25.4, 74.2W, 125,\n", "row 2: HURDAT2"),
        (read_earthquakes, IBTRACS, 'no column "time"'),
        (read_earthquakes, USGS.replace("35.7", "135.7"), "row 2, latitude"),
        (read_earthquakes, USGS.splitlines()[0], "no earthquake"),
    ],
)
def test_a_bad_catalogue_is_refused_with_its_place(tmp_path, reader, text, message):
    (path := tmp_path / "file").write_text(text)
    with pytest.raises(InputError, match=message):
        reader(path)
