"""Portals' exports. Every file here is a synthetic look-alike, and expected values are worked by hand."""

import io
import json
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from data.errors import InputError
from data.project import SeriesFile
from data.series import Quantity, read_series

NAN = float("nan")
CFS = 0.028316846592
ANY = tuple(Quantity)


def nasa(kind, standard, unit, table):
    return f"""-BEGIN HEADER-
NASA/POWER Source Native Resolution {kind} Data
Dates (month/day/year): 03/01/2024 through 03/02/2024 in {standard}
Location: Latitude  -0.88   Longitude 37.59
The value for missing source data that is outside of the sources availability range: -999
Parameter(s):
CLRSKY_SFC_SW_DWN     Clear sky ({unit})
ALLSKY_SFC_SW_DWN     All sky ({unit})
-END HEADER-
{table}
"""


def nsrdb(offset, rows):
    return f"""Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,GHI Units,Version
NSRDB,1,35.1,-106.6,{offset},1600,-7,w/m2,4.0.1
Year,Month,Day,Hour,Minute,DNI,GHI,,
{rows}
"""


def open_meteo(offset_s, table):
    return f"""latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
47.0,8.0,500.0,{offset_s},Europe/Zurich,GMT+1

{table}
"""


def entsoe(header, *rows):
    return "".join('"' + line.replace("|", '","') + '"\n' for line in (header, *rows))


NASA_HOURS = """YEAR,MO,DY,HR,CLRSKY_SFC_SW_DWN,ALLSKY_SFC_SW_DWN
2024,3,1,9,3,1.8
2024,3,1,10,3,-999.0
2024,3,1,11,3,2.7"""
PVGIS = """Latitude (decimal degrees):\t46.000
Longitude (decimal degrees):\t7.000
Elevation (m):\t400
Radiation database:\tPVGIS-SARAH3


Slope: 20 deg.
Azimuth: 0 deg.
time,Gb(i),Gd(i),Gr(i),H_sun,Int
20200601:0910,500.5,100.25,4.0,50.0,0.0
20200601:1010,600.0,110.0,5.0,58.0,0.0

Gb(i): beam (W/m2)

PVGIS (c) synthetic
"""
PVGIS_TMY = """Latitude (decimal degrees): 46.000
Longitude (decimal degrees): 7.000
Irradiance Time Offset (h): 0.5
month,year
1,2011
time(UTC),T2m,G(h),Gb(n),Gd(h)
20110101:1000,2.0,210.0,400.0,90.0
20110101:1100,3.0,260.0,450.0,95.0

T2m: air (degree Celsius)
"""
CAMS = """# Latitude (positive North, ISO 19115): 46.0
# Time reference: Universal time (UT)
# 2. Clear sky GHI. Clear (Wh/m2)
# 3. GHI. Global (Wh/m2)
# Observation period;Clear sky GHI;GHI
2021-06-01T10:00:00.0/2021-06-01T10:15:00.0;220.0;200.0
2021-06-01T10:15:00.0/2021-06-01T10:30:00.0;225.0;nan
2021-06-01T10:30:00.0/2021-06-01T10:45:00.0;230.0;150.5
"""
SOLARGIS = """#Synthetic, in the layout of Solargis
#Latitude: 37.1
#Date - format DD.MM.YYYY
#Time - time reference UTC+1, time step 60 min
#GHI - global [Wh/m2], no data value -9
#DIF - diffuse [Wh/m2], no data value -9
#Data:
Date;Time;GHI;DIF;flagR
01.02.2020;10:30;410;80;1
01.02.2020;11:30;-9;-9;0
01.02.2020;12:30;530;90;1
"""
USGS_DAYS = """# synthetic
agency_cd\tsite_no\tdatetime\t7_00060_00003\t7_00060_00003_cd\t8_00065_00003
5s\t15s\t20d\t14n\t10s\t14n
USGS\t01\t2020-01-01\t100\tA\t2.1
USGS\t01\t2020-01-02\tIce\tP\t2.2
USGS\t01\t2020-01-03\t300\tA\t2.3
"""
USGS_INSTANTS = """agency_cd\tsite_no\tdatetime\ttz_cd\t9_00060\t9_00060_cd
5s\t15s\t20d\t6s\t14n\t10s
USGS\t01\t2020-11-01 01:30\tEDT\t100\tA
USGS\t01\t2020-11-01 01:00\tEST\t200\tA
"""
TOA5 = """"TOA5","Roof","CR1000","1","Std","CPU:a.CR1","2","Table"
"TIMESTAMP","RECORD","BattV","Slr_Avg"
"TS","RN","Volts","W/m^2"
"","","Smp","Avg"
"2022-05-01 12:10:00",0,12.9,801.5
"2022-05-01 12:20:00",1,12.9,"NAN"
"2022-05-01 12:30:00",2,12.8,790
"""
OLD_PRICES = "MTU (CET/CEST)|Day-ahead Price [EUR/MWh]|Currency"
NEW_PRICES = (
    "MTU (CET/CEST)|Area|Day-ahead Price (EUR/MWh)|Intraday Period (CET/CEST)|Intraday Price (EUR/MWh)"
)
LOAD = entsoe(
    "Time (UTC)|Day-ahead Total Load Forecast [MW] - CH|Actual Total Load [MW] - CH",
    "01.02.2021 00:00 - 01.02.2021 01:00|7000|7100",
    "01.02.2021 01:00 - 01.02.2021 02:00|6900|6950",
)

# The text, the keys, the first step's start in UTC, the step in minutes, and the values.
# The project's zone is Asia/Tokyo, so that a zone that was not picked up shows.
CASES = {
    "NASA POWER in solar time": (
        nasa("Hourly", "LST", "MJ/hr", NASA_HOURS), {}, "2024-03-01 06:00", 60, [500, NAN, 750]
    ),
    "NASA POWER in UTC": (
        nasa("Hourly", "UTC", "Wh/m^2", NASA_HOURS), {}, "2024-03-01 09:00", 60, [1.8, NAN, 2.7]
    ),
    "NASA POWER by day of the year": (
        nasa("Daily", "UTC", "kW-hr/m^2/day", "YEAR,DOY,ALLSKY_SFC_SW_DWN\n2024,61,6\n2024,62,4.8"),
        {}, "2024-03-01", 1440, [250, 200],
    ),
    "NASA POWER as JSON": (
        json.dumps({
            "geometry": {"coordinates": [-74.0, 4.6, 2500]},
            "properties": {"parameter": {"ALLSKY_SFC_SW_DWN": {"2024030109": 410.5, "2024030110": -999.0}}},
            "header": {"time_standard": "LST", "fill_value": -999.0},
            "parameters": {"ALLSKY_SFC_SW_DWN": {"units": "Wh/m^2"}},
        }),
        {}, "2024-03-01 14:00", 60, [410.5, NAN],
    ),
    "PVGIS in components": (PVGIS, {}, "2020-06-01 08:40", 60, [604.75, 715]),
    "PVGIS, one component": (PVGIS, {"column": "Gd(i)"}, "2020-06-01 08:40", 60, [100.25, 110]),
    "PVGIS typical year": (PVGIS_TMY, {}, "2011-01-01 10:00", 60, [210, 260]),
    "PVGIS power as JSON": (
        json.dumps({
            "inputs": {
                "location": {"latitude": 46, "longitude": 7},
                "mounting_system": {"fixed": {"slope": {"value": 0}}},
            },
            "outputs": {"hourly": [
                {"time": "20200601:0930", "P": 4000.0, "G(i)": 500.0},
                {"time": "20200601:1030", "P": 5000.0, "G(i)": 600.0},
            ]},
        }),
        {}, "2020-06-01 09:00", 60, [0.004, 0.005],
    ),
    "Open-Meteo keeps one offset in summer": (
        open_meteo(3600, "time,direct_radiation (W/m²),shortwave_radiation (W/m²)\n"
                   "2025-07-01T12:00,1,700\n2025-07-01T13:00,2,750\n\ntime,rain_sum (mm)\n2025-07-01,0"),
        {}, "2025-07-01 10:00", 60, [700, 750],
    ),
    "Open-Meteo instants": (
        open_meteo(0, "time,shortwave_radiation (W/m²),shortwave_radiation_instant (W/m²)\n"
                   "2025-07-01T12:00,1,700\n2025-07-01T13:00,2,750"),
        {"column": "shortwave_radiation_instant (W/m²)"}, "2025-07-01 11:30", 60, [700, 750],
    ),
    "Open-Meteo daily sums": (
        open_meteo(0, "time,shortwave_radiation_sum (MJ/m²)\n2025-07-01,8.64\n2025-07-02,17.28"),
        {}, "2025-07-01", 1440, [100, 200],
    ),
    "Open-Meteo as JSON in Unix time": (
        json.dumps({
            "latitude": 47, "longitude": 8, "utc_offset_seconds": 7200,
            "hourly_units": {"time": "unixtime", "shortwave_radiation": "W/m²"},
            "hourly": {"time": [1735732800, 1735736400, 1735740000], "shortwave_radiation": [300, None, 100]},
        }),
        {}, "2025-01-01 11:00", 60, [300, NAN, 100],
    ),
    "NSRDB at half past": (
        nsrdb(-7, "2022,7,1,11,30,900,950,,\n2022,7,1,12,30,910,990,,"),
        {}, "2022-07-01 18:00", 60, [950, 990]
    ),
    "NSRDB in UTC": (
        nsrdb(0, "2022,7,1,18,0,900,950,,\n2022,7,1,18,30,910,990,,"), {}, "2022-07-01 17:45", 30, [950, 990]
    ),
    "CAMS": (CAMS, {}, "2021-06-01 10:00", 15, [800, NAN, 602]),
    "Solargis": (SOLARGIS, {}, "2020-02-01 09:00", 60, [410, NAN, 530]),
    "Solcast": (
        "ghi,dni,period_end,period\n500,1,2023-05-01T10:30:00+00:00,PT30M\n550,2,2023-05-01T11:00:00+00:00,PT30M\n",
        {}, "2023-05-01 10:00", 30, [500, 550],
    ),
    "renewables.ninja": (
        "# Renewables.ninja, synthetic\n# Units: time in UTC, electricity in kW\n"
        "time,local_time,electricity,temperature\n"
        "2019-06-01 10:00,2019-06-01 12:00,640,20\n2019-06-01 11:00,2019-06-01 13:00,700,21\n",
        {}, "2019-06-01 10:00", 60, [0.64, 0.7],
    ),
    "ENTSO-E in spring": (
        entsoe(OLD_PRICES, "28.03.2021 01:00 - 28.03.2021 02:00|30.5|EUR",
               "28.03.2021 02:00 - 28.03.2021 03:00||", "28.03.2021 03:00 - 28.03.2021 04:00|-2|EUR"),
        {}, "2021-03-28 00:00", 60, [30.5, -2],
    ),
    "ENTSO-E's newer layout in autumn": (
        entsoe(NEW_PRICES, "26/10/2025 02:00:00 (CEST) - 26/10/2025 02:00:00 (CET)|CH|10||",
               "26/10/2025 02:00:00 (CET) - 26/10/2025 03:00:00|CH|20||",
               "26/10/2025 03:00:00 - 26/10/2025 04:00:00|CH|n/e||"),
        {}, "2025-10-26 00:00", 60, [10, 20, NAN],
    ),
    "ENTSO-E from hours to quarters": (
        entsoe(OLD_PRICES, "30.09.2025 23:00 - 01.10.2025 00:00|80|EUR",
               "01.10.2025 00:00 - 01.10.2025 00:15|70|EUR"),
        {}, "2025-09-30 21:00", 15, [80, 80, 80, 80, 70],
    ),
    "ENTSO-E load": (LOAD, {"column": "Actual Total Load [MW] - CH"}, "2021-02-01", 60, [7100, 6950]),
    "ENTSO-E generation": (
        entsoe("Area|MTU|Marine  - Actual Aggregated [MW]|Solar  - Actual Aggregated [MW]",
               "GR|01.06.2021 12:00 - 01.06.2021 13:00 (EET/EEST)|n/e|2100",
               "GR|01.06.2021 13:00 - 01.06.2021 14:00 (EET/EEST)|n/e|2200"),
        {"column": "Solar  - Actual Aggregated [MW]"}, "2021-06-01 09:00", 60, [2100, 2200],
    ),
    "ENTSO-E generation, stacked": (
        entsoe("MTU (UTC)|Area|Production Type|Generation (MW)",
               *(f"01/06/2025 {hour}:00:00 - 01/06/2025 {hour + 1}:00:00|CH|{kind}|{hour * factor}"
                 for kind, factor in (("Nuclear", 1), ("Solar", 100)) for hour in (10, 11))),
        {"column": "Solar Generation (MW)"}, "2025-06-01 10:00", 60, [1000, 1100],
    ),
    "SMARD in German": (
        "Datum von;Datum bis;Photovoltaik [MWh] Originalauflösungen\n"
        "01.06.2024 12:00;01.06.2024 12:15;6.250\n01.06.2024 12:15;01.06.2024 12:30;-\n",
        {}, "2024-06-01 10:00", 15, [25000, NAN],
    ),
    "SMARD in English": (
        "Start date;End date;Germany/Luxembourg [€/MWh] Original resolutions\n"
        "Jan 2, 2024 12:00 AM;Jan 2, 2024 1:00 AM;1,050.25\nJan 2, 2024 1:00 AM;Jan 2, 2024 2:00 AM;-3.5\n",
        {}, "2024-01-01 23:00", 60, [1050.25, -3.5],
    ),
    "USGS days": (USGS_DAYS, {"timezone": "UTC"}, "2020-01-01", 1440, [100 * CFS, NAN, 300 * CFS]),
    "USGS instants in autumn": (USGS_INSTANTS, {}, "2020-11-01 05:15", 30, [100 * CFS, 200 * CFS]),
    "GRDC": (
        "# GRDC-No.: 1\n# Unit of measure:   m³/s\nYYYY-MM-DD;hh:mm; Value\n"
        "2001-01-01;--:--;     12.500\n2001-01-02;--:--;   -999.000\n",
        {"timezone": "UTC"}, "2001-01-01", 1440, [12.5, NAN],
    ),
    "BAFU": (
        "Synthetic\nStationsname;Stationsnummer;Parametereinheit;Zeitstempel;Wert;Freigabestatus\n"
        "A;1;l/s;2018-01-01 00:00:00+01:00;1500;ok\nA;1;l/s;2018-01-01 01:00:00+01:00;1600;ok\n",
        {}, "2017-12-31 23:00", 60, [1.5, 1.6],
    ),
    "DWD": (
        "STATIONS_ID;MESS_DATUM;  QN;DS_10;GS_10;eor\n"
        "   1;202306011010;  3;  9.0;  30.0;eor\n   1;202306011020;  3;-999;-999;eor\n",
        {}, "2023-06-01 10:00", 10, [500, NAN],
    ),
    "KNMI": (
        "# synthetic\n# STN,YYYYMMDD,   HH,    Q\n\n  260,20240513,   11,  180\n  260,20240513,   12,  216\n",
        {}, "2024-05-13 10:00", 60, [500, 600],
    ),
    "MeteoSwiss": (
        "station_abbr;reference_timestamp;tre200h0;gre000h0\n"
        "A;01.05.2024 10:00;15;600\nA;01.05.2024 11:00;16;700\n",
        {}, "2024-05-01 09:00", 60, [600, 700],
    ),
    "TMY3": (
        '1,"A",NC,-5.0,36.1,-79.9,270\nDate (MM/DD/YYYY),Time (HH:MM),ETR (W/m^2),GHI (W/m^2)\n'
        "01/02/1988,23:00,9,1\n01/02/1988,24:00,9,2\n",
        {}, "1988-01-03 03:00", 60, [1, 2],
    ),
    "SolarAnywhere": (
        "0,A,VT,-5,44.4,-73.2,41\nObservationTime(LST),Global Horizontal Irradiance (GHI) W/m2\n"
        "05/01/2021 11:00,500\n05/01/2021 12:00,600\n",
        {}, "2021-05-01 15:00", 60, [500, 600],
    ),
    "EPW": (
        "LOCATION,A,-,NLD,x,1,52.3,4.8,1.0,-2.0\n" + "COMMENTS,synthetic\n" * 7
        + "1995,6,1,12,60,?,1,1,1,1,1,1,1,640,2,3,4\n1995,6,1,13,60,?,1,1,1,1,1,1,1,9999,2,3,4\n",
        {}, "1995-06-01 10:00", 60, [640, NAN],
    ),
    "AEMO": (
        "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP\n"
        "NSW1,2024/01/13 10:05:00,7000,80\nNSW1,2024/01/13 10:10:00,7100,80\n",
        {"column": "TOTALDEMAND"}, "2024-01-13 00:00", 5, [7000, 7100],
    ),
    "PV_Live": (
        "gsp_id,datetime_gmt,generation_mw\n0,2024-05-13T10:30:00Z,5000\n0,2024-05-13T11:00:00Z,5200\n",
        {}, "2024-05-13 10:00", 30, [5000, 5200],
    ),
    "PVOutput": (
        "Date,Time,Energy,Efficiency,Power,Average\n"
        '13/05/24,10:10AM,1.500kWh,0.3kWh/kW,"1,300W","1,200W"\n'
        '13/05/24,10:05AM,1.400kWh,0.2kWh/kW,"1,250W",900W\n',
        {"timezone": "UTC"}, "2024-05-13 10:00", 5, [0.0009, 0.0012],
    ),
    "Fronius": (
        "Date and time,PV production\n[dd.MM.yyyy HH:mm],[Wh]\n01.05.2024 10:00,100\n01.05.2024 10:05,110\n",
        {"timezone": "UTC"}, "2024-05-01 10:00", 5, [0.0012, 0.00132],
    ),
    "Enphase": (
        "Date/Time,Energy Produced (Wh)\n05/13/2024 10:00,1500\n05/13/2024 11:00,900\n",
        {"timezone": "Europe/Amsterdam"}, "2024-05-13 08:00", 60, [0.0015, 0.0009],
    ),
    "Sunny Portal": (
        'Time period;PV power generation / Mean values [W]\n"=""13.05.2024 10:00""";"1250"\n'
        '"=""13.05.2024 10:15""";"980"\n',
        {"timezone": "UTC"}, "2024-05-13 10:00", 15, [0.00125, 0.00098],
    ),
    "Campbell TOA5": (
        TOA5, {"timezone": "UTC", "column": "Slr_Avg"}, "2022-05-01 12:00", 10, [801.5, NAN, 790]
    ),
    "SMA Sunny Explorer": (
        "sep=;\nVersion CSV1|Tool SE|Delimiter semicolon|Decimalpoint comma\n\n;SN: 7;SN: 7\n;7;7\n"
        ";Gesamtertrag;Leistung\n;Counter;Analog\ndd.MM.yyyy HH:mm:ss;kWh;kW\n"
        "01.05.2020 12:05:00;100,200;2,400\n01.05.2020 12:10:00;100,450;3,000\n",
        {"timezone": "UTC"}, "2020-05-01 12:00", 5, [0.0024, 0.003],
    ),
    "Home Assistant": (
        "entity_id,state,last_changed\n"
        "sensor.pv,1500,2024-05-01T10:00:00.000Z\nsensor.pv,unavailable,2024-05-01T11:00:00.000Z\n"
        "sensor.grid,7,2024-05-01T10:00:00.000Z\n",
        {"column": "sensor.pv", "unit": "W"}, "2024-05-01 10:00", 60, [0.0015, NAN],
    ),
    "a preamble in plain words": (
        "Station: Weir\nTime zone: UTC-03:30\nUnit: l/s\nNo data value: -777\n"
        "Timestamps mark the end of each interval\n\n"
        "time,value\n2024-05-01 10:00,2000\n2024-05-01 11:00,-777\n",
        {}, "2024-05-01 12:30", 60, [2, NAN],
    ),
    "a preamble with dates of its own": (
        "From,2024-05-01\nTo,2024-05-02\nTimes are in UTC\nYear,Month,Day,Hour,power_mw\n"
        "2024,5,1,10,3\n2024,5,1,11,4\n",
        {}, "2024-05-01 10:00", 60, [3, 4],
    ),
    "a preamble that says local time": (
        "Time zone: local\ntime,power_mw\n2024-05-01 10:00,1\n2024-05-01 11:00,2\n",
        {}, "2024-05-01 01:00", 60, [1, 2],
    ),
    "a legend": (
        "# Zeitzone: Europe/Vienna\n# Q: Abfluss [m³/s]\n# W: Pegel [cm]\n"
        "Zeit;W;Q\n13.05.2024 10:00;120;3,5\n13.05.2024 11:00;121;3,6\n",
        {"column": "Q"}, "2024-05-13 08:00", 60, [3.5, 3.6],
    ),
}  # fmt: skip

REFUSALS = {
    "two loads": (LOAD, "column = "),
    "only temperature": (
        open_meteo(0, "time,temperature_2m (°C)\n2025-07-01T12:00,20\n2025-07-01T13:00,21"),
        "unit = ",
    ),
    "only clear sky": (
        nasa("Hourly", "UTC", "Wh/m^2", "YEAR,MO,DY,HR,CLRSKY_SFC_SW_DWN\n2024,3,1,9,3\n2024,3,1,10,4"),
        'column = "CLRSKY_SFC_SW_DWN"',
    ),
    "columns of unequal length": (
        json.dumps({"utc_offset_seconds": 0, "hourly": {"time": [1, 2], "shortwave_radiation": [1]}}),
        "download it again",
    ),
    "months": (nasa("Monthly", "UTC", "Wh/m^2", "PARAMETER,YEAR,JAN\nT2M,2024,3"), "hourly or daily"),
    "a damaged time": (PVGIS.replace("0601:1010", "0631:1010"), "line 11"),
    "true solar time": (CAMS.replace("Universal time (UT)", "True solar time (TST)"), "universal time"),
    "two sites": (USGS_DAYS.replace("01\t2020-01-03", "02\t2020-01-03"), "several sites"),
    "an unknown tz_cd": (USGS_INSTANTS.replace("EST", "XYZ"), "line 4"),
    "Solargis without its preamble": (SOLARGIS[SOLARGIS.index("Date;") :], "column = "),
    **{
        f"the zone {clock}": (
            f"Time zone: {clock}\ntime,power_mw\n2024-05-01 10:00,1\n2024-05-01 11:00,2\n",
            "timezone = ",
        )
        for clock in ("EST", "MEZ", "(UTC+01:00) Amsterdam, Berlin", "UTC+1 with summer time")
    },
}


@pytest.fixture
def read(tmp_path):
    def read(text, expected=ANY, encoding="utf-8", **keys):
        path = tmp_path / "export"
        path.write_bytes(text.encode(encoding))
        return read_series(SeriesFile(path=path, **keys), "Asia/Tokyo", expected)

    return read


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_an_export_is_read_as_its_portal_means_it(read, name, encoding, newline):
    text, keys, start, minutes, values = CASES[name]
    reading = read(text.replace("\n", newline), encoding=encoding, **keys)
    assert reading.values.index[0] == pd.Timestamp(start, tz="UTC")
    assert reading.step == pd.Timedelta(minutes=minutes)
    np.testing.assert_allclose(reading.values, values)


@pytest.mark.parametrize("name", REFUSALS)
def test_what_an_export_leaves_open_is_asked_for(read, name):
    text, fix = REFUSALS[name]
    with pytest.raises(InputError, match=fix):
        read(text)


@pytest.mark.parametrize("name", CASES)
def test_a_download_cut_short_is_read_or_refused_without_a_traceback(read, name):
    text, keys, *_, values = CASES[name]
    for length in np.random.default_rng(0).integers(1, len(text), 6):
        with suppress(InputError):
            assert len(read(text[:length], **keys).values) <= len(values)


def test_the_wanted_quantity_chooses_between_power_and_irradiance(read):
    reading = read(CASES["PVGIS power as JSON"][0], (Quantity.IRRADIANCE,))
    assert list(reading.values) == [500, 600]


@pytest.mark.parametrize(
    ("from_south_deg", "start", "ghi"),
    [
        (0, "2020-12-01 09:10", [180, 60, 350, 300]),
        (-40, "2020-12-01 09:10", [180, 60, 350, 300]),
        (0, "2020-06-10 05:10", [70, 130, 190, 250]),  # a dull morning, with the sun behind the plane
    ],
)
def test_irradiance_on_a_slope_is_shown_as_it_is_and_modelled_as_horizontal(read, from_south_deg, start, ghi):
    from pvlib import irradiance, solarposition

    times = pd.date_range(start, periods=4, freq="h", tz="UTC")
    ghi, sun = np.array(ghi), solarposition.get_solarposition(times, 46, 7)
    parts = irradiance.erbs(ghi, sun["zenith"], times)
    tilted = irradiance.get_total_irradiance(
        35, 180 + from_south_deg, sun["zenith"], sun["azimuth"], parts["dni"], ghi, parts["dhi"]
    )["poa_global"]
    text = PVGIS.split("Slope")[0] + f"Slope: 35 deg.\nAzimuth: {from_south_deg} deg.\ntime,G(i)\n"
    text += tilted.to_csv(header=False, date_format="%Y%m%d:%H%M")
    assert read(text).quantity is Quantity.TILTED_IRRADIANCE
    np.testing.assert_allclose(read(text).values, tilted)
    np.testing.assert_allclose(read(text, (Quantity.IRRADIANCE,)).values, ghi, atol=0.5)
    with pytest.raises(InputError, match="slope of 0"):
        read(text.replace("35 deg.", "- deg."), (Quantity.IRRADIANCE,))


def test_a_column_that_sounds_tilted_is_pointed_out(read):
    assert "sounds tilted" in read("time,poa_w_m2\n2024-05-01 10:00,1\n2024-05-01 11:00,2").notes[-1]


@pytest.mark.parametrize(
    "header",
    [
        "Date;Time;GHI;DIF;flagR\n;;W/m2;W/m2;",
        "Date;Time;GHI;SE;SA",
        "Day;Hour;GHI;DIF;flagR",
        "date;time;GHI (W/m2);DIF;flagR_1",
    ],
)
def test_solargis_keeps_its_instants_under_an_edited_header(read, header):
    text = header + SOLARGIS.split("flagR")[1]
    reading = read(text, column="GHI", unit="W/m2", timezone="UTC")
    assert reading.values.index[0] == pd.Timestamp("2020-02-01 10:00Z")


def test_times_off_the_round_steps_are_pointed_out(read):
    text = "time,ghi_w_m2\n2024-05-01 10:10,1\n2024-05-01 10:25,2"
    assert 'label = "instant"' in read(text).notes[-1]
    assert "instant" not in read(text, label="start").notes[-1]


def test_an_unconfirmed_label_is_said_to_be_so_until_it_is_stated(read):
    text = "gsp_id,datetime_gmt,generation_mw\n0,2024-05-01T10:00Z,1\n0,2024-05-01T10:30Z,2"
    assert "unconfirmed" in read(text).notes[-1]
    assert not read(text, label="end").notes


def test_pvlib_reads_the_same_instants(read):
    from pvlib import iotools

    text = CASES["NSRDB at half past"][0]
    theirs = {
        text: iotools.read_nsrdb_psm4(io.StringIO(text))[0]["ghi"],
        PVGIS: iotools.read_pvgis_hourly(io.StringIO(PVGIS), "csv")[0].filter(like="poa").sum(axis=1),
    }
    for text, series in theirs.items():
        ours = read(text)
        assert list(ours.values.index + ours.step / 2) == list(series.index)
        np.testing.assert_allclose(ours.values, series)
