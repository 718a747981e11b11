"""The anchor's regression on generated rows, and agencies' files as they are downloaded."""

import numpy as np
import pandas as pd
import pytest

from geoda import InputError
from geoda.formats.tables.columns import Column, counter
from geoda.formats.tables.sheet import from_text
from geoda.products.anchor import agencies
from geoda.products.anchor.regression import learn
from geoda.products.report.anchor import verdict


def generated(signal, places=30, years=16, seed=0):
    """A level for each place, a trend, each year's luck, noise, and `signal` times what the run saw."""
    random = np.random.default_rng(seed)
    place, year = np.divmod(np.arange(places * years), years)
    seen = random.normal(size=years)[year] + random.normal(size=len(year))
    truth = 8 + random.normal(size=places)[place] + 0.1 * year + signal * seen
    truth += 0.3 * random.normal(size=years)[year] + 0.3 * random.normal(size=len(year))
    rows = pd.DataFrame({"place": place.astype(str), "year": 2000 + year, "model": 10 + seen})
    return rows.assign(peak=random.normal(size=len(year)), known=np.where(year % 4, truth, np.nan)), truth


def errors(rows, truth):
    correction, unknown = learn(rows, "yield", "maize"), rows["known"].isna()
    found = correction.predict(rows[unknown])
    return correction, found["value"] - truth[unknown], found["error"]


def test_it_finds_the_weight_the_trend_and_an_honest_interval():
    found = [errors(*generated(0.7, seed=seed)) for seed in range(4)]
    correction = found[0][0]
    slope = correction.model_weight + correction.features["model"].weight / correction.features["model"].sd
    assert slope == pytest.approx(0.7, abs=0.1) and correction.trend == pytest.approx(0.1, abs=0.04)
    misses, sd = (pd.concat([each[n] for each in found]) for n in (1, 2))
    assert misses.std() < 1.25 * np.hypot(0.3, 0.3) and 0.82 < (abs(misses) < 1.645 * sd).mean() < 0.96
    assert "below" in verdict(correction)


def test_without_a_signal_it_falls_back_on_place_and_trend_and_says_so():
    correction, misses, _ = errors(*generated(0.0))
    assert correction.scores["geoda"] < 1.03 * correction.scores["place_and_trend"]
    assert misses.std() < 0.55 and "adds nothing" in verdict(correction)


def test_a_place_without_history_has_a_wider_interval():
    rows, truth = generated(0.7)
    _, misses, sd = errors(rows.assign(known=rows["known"].where(rows["place"] != "3")), truth)
    is_new = rows["place"][sd.index] == "3"
    assert sd[is_new].min() > 1.8 * sd[~is_new].max() and abs(misses[is_new]).mean() < 3


def test_years_that_were_not_run_teach_place_and_trend():
    rows, truth = generated(0.0)
    rows.loc[rows["year"] != 2012, ["model", "peak"]] = np.nan
    found = learn(rows, "yield", "maize").predict(rows[rows["year"] == 2012])
    assert (found["value"] - truth[found.index]).std() < 0.6


def test_one_known_value_gives_its_ratio():
    rows = pd.DataFrame({"place": ["a", "b"], "year": 2020, "model": [8.0, 4.0], "known": [2.0, np.nan]})
    found = learn(rows, "yield", "maize").predict(rows)
    assert found["value"].tolist() == pytest.approx([2, 1]) and found["is_floor"].all()


def published(text, *crops):
    sheet = from_text("file", text, counter([Column(name) for name in (*agencies.MARKS, "year")]))
    rows = agencies.read_agency(sheet, crops, [])
    return {(r["id"], r["year"], r["crop"]): (r["yield"], r["unit"]) for _, r in rows.dropna().iterrows()}


def test_nass_quick_stats():
    def line(county, code, item, value, period="YEAR", level="COUNTY"):
        cells = [
            "SURVEY",
            2020,
            period,
            "",
            level,
            "IOWA",
            19,
            "CENTRAL",
            50,
            county,
            code,
            "CORN",
            item,
            "TOTAL",
            value,
        ]
        return ",".join(f'"{cell}"' for cell in cells)

    grain = "CORN, GRAIN - YIELD, MEASURED IN BU / ACRE"
    header = "Program,Year,Period,Week Ending,Geo Level,State,State ANSI,Ag District,Ag District Code,"
    lines = [
        header + "County,County ANSI,Commodity,Data Item,Domain,Value",
        line("STORY", "169", grain, "180.5"),
        line("STORY", "169", grain.replace("GRAIN", "GRAIN, IRRIGATED"), "220"),
        line("STORY", "169", "CORN, SILAGE - YIELD, MEASURED IN TONS / ACRE", "21"),
        line("STORY", "169", "CORN, GRAIN - PRODUCTION, MEASURED IN BU", "28,000,000"),
        line("BOONE", "15", grain, "                 (D)"),
        line("OTHER (COMBINED) COUNTIES", "", grain, "170"),
        line("", "", grain, "202", "YEAR - AUG FORECAST", "STATE"),
        line("", "", grain, "177", level="STATE"),
    ]
    assert published("\n".join(lines), "maize") == {
        ("19169", 2020, "maize"): (180.5, "bu/ac"),
        ("19", 2020, "maize"): (177, "bu/ac"),
    }
    with pytest.raises(InputError, match="no yields of soybean"):
        published("\n".join(lines), "soybean")


@pytest.mark.parametrize(
    "codes", [("AR", "PR_HU_EU", "YI_HU_EU"), ("AR_THS_HA", "HPRD_HUMD_EU_THS_T", "YLD_HUMD_EU_T_HA")]
)
def test_eurostat(codes):
    text = (
        "freq,crops,strucpro,geo\\TIME_PERIOD\t2019 \t2020 \t2021 \n"
        "A,C1110,{0},ES41\t800.0 \t750 e\t: c\n"
        "A,C1110,{1},ES41\t2400.0 p\t3000 \t3500 \n"
        "A,C1110,{2},FR10\t: \t7.25 bp\t0 n\n"
        "A,C1500,{2},FR10\t9 \t9 \t9 \n"
    )
    found = {key[:2]: value for key, (value, _) in published(text.format(*codes), "winter_wheat").items()}
    assert found == {("ES41", 2019): 3, ("ES41", 2020): 4, ("FR10", 2020): 7.25}


def test_faostat_long_and_wide():
    long = (
        "Domain Code,Area Code (M49),Area,Element Code,Element,Item,Year Code,Year,Unit,Value,Flag\n"
        "QCL,404,Kenya,5312,Area harvested,Maize (corn),2020,2020,ha,2135741,A\n"
        "QCL,404,Kenya,5412,Yield,Maize (corn),2020,2020,kg/ha,1774.1,A\n"
        "QCL,404,Kenya,5412,Yield,Green corn (maize),2020,2020,kg/ha,9000,A\n"
    )
    wide = "Area Code,Area Code (M49),Area,Item,Element,Unit,Y2019,Y2019F,Y2020\n"
    wide += "114,'404,Kenya,Maize,Yield,100 g/ha,,M,17741\n"
    assert published(long, "maize") == {("Kenya", 2020, "maize"): (1774.1, "kg/ha")}
    european = long.replace(",", ";").replace("1774.1", "1.774,1")
    assert published(european, "maize") == published(long, "maize")
    assert published(wide, "maize") == {("Kenya", 2020, "maize"): (17741, "100 g/ha")}
