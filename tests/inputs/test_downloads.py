"""Weather services' and the climate portal's layouts, in files of our own making."""

import pandas as pd
import pytest
from pytest import approx

from raillcc import InputError, inputs
from raillcc.models.climate import projected_changes

NOAA = "STATION,DATE,"
# Each download, and its first time, temperature, humidity and rain an hour.
DOWNLOADS = {
    "DWD hourly rain": (
        "STATIONS_ID;MESS_DATUM;R1;eor\n1;2021010501;2;eor\n1;2021010502;-999;eor",
        ("2021-01-05 01:00", None, None, 2),
    ),
    "GHCN metric": (
        "STATION,DATE,PRCP,TMAX,TMIN\n"
        "SWE00139498,2021-01-05,4.8,6.0,4.0\n"
        "SWE00139498,2021-01-06,0.0,1.1,0.0",
        ("2021-01-05", 5, None, 0.2),
    ),
    "GHCN tenths": (
        "STATION,DATE,PRCP,TAVG\nSWE00139498,2021-01-05,48,50\nSWE00139498,2021-01-06,0,9",
        ("2021-01-05", 5, None, 0.2),
    ),
    "not NOAA": (
        "station,date,temp,prcp (mm)\nLund,2021-01-05,5,4.8\nLund,2021-01-06,6,0",
        ("2021-01-05", 5, None, 0.2),
    ),
    "LCD": (
        "STATION,DATE,REPORT_TYPE,HourlyDryBulbTemperature,HourlyRelativeHumidity,"
        "HourlyPrecipitation\n"
        "1,2021-01-05T01:00:00,FM-15,41s,80,0.10\n"
        "1,2021-01-05T01:20:00,FM-16,41,80,0.05\n"
        "1,2021-01-05T02:00:00,FM-15,41,80,Ts",
        ("2021-01-05 01:00", 5, 80, 2.54),
    ),
    "ISD": (
        "STATION,DATE,REPORT_TYPE,TMP\n"
        '1,2021-01-05T01:00:00,FM-12,"+0050,1"\n'
        '1,2021-01-05T02:00:00,FM-12,"+9999,9"',
        ("2021-01-05 01:00", 5, None, None),
    ),
    "Open-Meteo hourly and daily": (
        "latitude,utc_offset_seconds\n"
        "52.5,3600\n"
        "\n"
        "time,temperature_2m (°C),relative_humidity_2m (%),dew_point_2m (°C),"
        "precipitation (mm)\n"
        "2021-01-05T02:00,5,80,1,2\n"
        "2021-01-05T03:00,5,80,1,0\n"
        "\n"
        "time,temperature_2m_max (°C)\n"
        "2021-01-05,9",
        ("2021-01-05 01:00", 5, 80, 2),
    ),
    "FMI daily": (
        "Havaintoasema,Vuosi,Kuukausi,Päivä,Aika [Paikallinen aika],Sademäärä [mm],"
        "Ylin lämpötila [°C],Ilman keskilämpötila [°C]\n"
        "Oulu,2021,1,5,02:00,-1,9,5\n"
        "Oulu,2021,1,6,02:00,-,9,-",
        ("2021-01-05 02:00", 5, None, 0),
    ),
    "FMI in UTC": (
        "Year,m,d,Time,Time zone,Precipitation amount (mm),Air temperature (degC)\n"
        "2021,1,5,01:00,UTC,2,5\n"
        "2021,1,5,02:00,UTC,0,5",
        ("2021-01-05 01:00", 5, None, 2),
    ),
    "Canada daily": (
        "Station Name,Climate ID,Date/Time,Year,Month,Day,Max Temp (°C),Max Temp Flag,"
        "Mean Temp (°C),Total Rain (mm),Total Precip (mm)\n"
        "X,1,2021-01-05,2021,01,05,9,,5,1,4.8\n"
        "X,1,2021-01-06,2021,01,06,,M,,,0",
        ("2021-01-05", 5, None, 0.2),
    ),
    "Canada hourly": (
        "Climate ID,Date/Time (LST),Time (LST),Temp (°C),Temp Flag,Dew Point Temp (°C),"
        "Rel Hum (%),Precip. Amount (mm)\n"
        "1,2021-01-05 01:00,01:00,5,,1,80,2\n"
        "1,2021-01-05 02:00,02:00,5,,1,80,0",
        ("2021-01-05 01:00", 5, 80, 2),
    ),
    "Canada hourly, with LOCAL_DATE": (
        "STATION_NAME,CLIMATE_IDENTIFIER,LOCAL_DATE,LOCAL_HOUR,TEMP,TEMP_FLAG,DEW_POINT_TEMP,"
        "PRECIP_AMOUNT,RELATIVE_HUMIDITY\n"
        "X,1,2021-01-05 01:00:00,1,5,,1,2,80\n"
        "X,1,2021-01-05 02:00:00,2,5,,1,0,80",
        ("2021-01-05 01:00", 5, 80, 2),
    ),
    "KNMI rain gauge": (
        "RD       = 24-uur som van de neerslag, in tiende millimeters\n\n"
        "STN,YYYYMMDD,   RD,   SX,\n"
        "550,20210105,   48,    0,\n"
        "550,20210106,    0,  997,",
        ("2021-01-05", None, None, 0.2),
    ),
    "extremes alone": (
        "Date,Tmax (°F),Tmin (°F)\n2021-01-05,50,32",
        ("2021-01-05", 5, None, None),
    ),
}


@pytest.mark.parametrize("name", DOWNLOADS)
def test_a_download_needs_no_parameters(read, name):
    text, (time, *numbers) = DOWNLOADS[name]
    first = read(text).rows.iloc[0]
    assert first["time"] == pd.Timestamp(time)
    assert [first.get(n) for n in ("temperature", "humidity", "precipitation")] == approx(numbers)


# Each download's header and row, flags that keep a reading and that drop it, and what is read.
FLAGGED = {
    "ISD": ("REPORT_TYPE,TMP", 'FM-12,"+0050,{}"', "1256", "37", "temperature"),
    "GHCN-Hourly": ("temperature,temperature_Quality_Code", "5,{}", "1256", "37", "temperature"),
    "GHCN-Hourly humidity": (
        "temperature,temperature_Quality_Code,relative_humidity,relative_humidity_Quality_Code",
        "5,1,80,{}",
        *("15", "37", "humidity"),
    ),
    "GSOD": ("TEMP,PRCP,PRCP_ATTRIBUTES", "41.0,0.10,{}", "AGH", "I", "precipitation"),
    "GHCN-Daily": (
        "TMIN,TMAX,TMAX_ATTRIBUTES",
        '4.0,6.0,"H,{},S"',
        *([""], "IX", "temperature"),
    ),
}


@pytest.mark.parametrize("name", FLAGGED)
def test_a_flagged_reading_is_dropped_and_counted(read, name):
    header, row, good, bad, variable = FLAGGED[name]
    station = "SWE00139498" if "GHCN" in name else "02464099999"
    lines = [
        f"{station},2021-01-{day:02},{row.format(flag)}"
        for day, flag in enumerate([*good, *bad], 1)
    ]
    table = read("\n".join([NOAA + header, *lines]))
    assert list(table.rows[variable].notna()) == [True] * len(good) + [False] * len(bad)
    assert f"; {len(bad)} readings of" in table.notes[-1]


def test_standard_time_has_no_summer(read):
    text = DOWNLOADS["Canada hourly"][0].replace("2021-01", "2021-07")
    assert read(text, timezone="America/Toronto").rows["time"].iloc[0].hour == 6


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("Date,Max temperature\n2021-01-05,9", {}, "none of the columns"),
        ("Date,TMAX\n2021-01-05,9", {"temperature": "TMAX"}, "not seem to be the mean"),
        ("Date,Temperature (anomaly)\n2021-01-05,1", {}, "not seem to be the mean"),
        ("STATIONS_ID;MESS_DATUM;TXK\n1;20210105;9", {}, "no mean temperature"),
        (NOAA + "TMAX,TMIN\nUSW00025333,2021-01-05,44,40", {}, "not clear"),
        ("Date,Temperature\n2021-01,1\n2021-02,2", {}, "too coarse"),
        (
            "Date,Temperature\n" + "".join(f"2021-0{m}-01,1\n" for m in range(1, 6)),
            {},
            "too coarse",
        ),
    ],
    ids=range(7),
)
def test_what_is_not_the_mean_temperature_never_passes(read, text, columns, message):
    with pytest.raises(InputError, match=message):
        read(text, columns=columns)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("tasmax_ssp245", "holds extremes"),
        ("max_temperature", "holds extremes"),
        ("temperature_change", "holds changes"),
        ("a", "does not say which variable"),
    ],
)
def test_nor_does_it_from_the_portal(read, name, cause):
    with pytest.raises(InputError, match=cause):
        read("code,name,2030-07\nX,Land,1.9\n", "projections", f"{name}.csv")


def test_nor_does_an_unlabelled_anomaly(read):
    table = read("scenario,year,temperature\nwarm,2050,1.9", "projections")
    with pytest.raises(InputError, match="not anomalies"):
        projected_changes(
            inputs.build_projections(table), pd.Series({"temperature": 11}), 2017, 7, 30
        )
