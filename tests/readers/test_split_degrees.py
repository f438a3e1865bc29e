"""Degrees, minutes and seconds in columns of their own, where the field crosses a whole minute."""

import numpy as np
import pytest

from redcap_model.fields.codec.decoding import ground_of
from redcap_model.summaries.field import field_warnings
from tests.readers.samples import read

PLACES = [
    ((51, 14, 50.5), (9, 41, 55.25)),
    ((51, 14, 54.0), (9, 42, 3.0)),
    ((51, 15, 8.5), (9, 41, 57.75)),
    ((51, 15, 2.0), (9, 42, 8.5)),
    ((51, 14, 59.0), (9, 42, 6.0)),
]
DMS = "{a},{b},{c},{x},{y},{z}"
SOUTH_WEST = "{a},{b},{c},S,{x},{y},{z},W"
TABLES = [
    ("LAT_D,LAT_M,LAT_S,LONG_D,LONG_M,LONG_S", DMS, 1),
    ("LatD,LatM,LatS,LonD,LonM,LonS", DMS, 1),
    ("LATD,LATM,LATS,LOND,LONM,LONS", DMS, 1),
    ("lat_dd,lat_mm,lat_ss,lon_dd,lon_mm,lon_ss", DMS, 1),
    ("lat,lat_m,lat_s,lon,lon_m,lon_s", DMS, 1),
    ("d_lat,m_lat,s_lat,d_lon,m_lon,s_lon", DMS, 1),
    ("Lat Deg,Lat Min,Lat Sec,Long Deg,Long Min,Long Sec", DMS, 1),
    ("GPS_LAT_D,GPS_LAT_M,GPS_LAT_S,GPS_LON_D,GPS_LON_M,GPS_LON_S", DMS, 1),
    ("site_lat_d,site_lat_m,site_lat_s,site_lon_d,site_lon_m,site_lon_s", DMS, 1),
    ("Latitude (°),Latitude ('),Latitude (''),Longitude (°),Longitude ('),Longitude ('')", DMS, 1),
    ("Lat °,Lat ′,Lat ″,Lon °,Lon ′,Lon ″", DMS, 1),
    ("Breite_Grad,Breite_Min,Breite_Sek,Länge_Grad,Länge_Min,Länge_Sek", DMS, 1),
    ("lat_grados,lat_minutos,lat_segundos,lon_grados,lon_minutos,lon_segundos", DMS, 1),
    ("lat1,lat2,lat3,lon1,lon2,lon3", DMS, 1),
    ("Latitude,,,Longitude,,", DMS, 1),
    ("Latitude,,,Longitude,,\n,deg,min,sec,deg,min,sec", DMS, 1),
    ("LON_D,LON_M,LON_S,LAT_D,LAT_M,LAT_S", "{x},{y},{z},{a},{b},{c}", 1),
    ("LAT_S,LAT_M,LAT_D,LON_S,LON_M,LON_D", "{c},{b},{a},{z},{y},{x}", 1),
    ("LAT_D,LON_D,LAT_M,LON_M,LAT_S,LON_S", "{a},{x},{b},{y},{c},{z}", 1),
    ("LAT_D,LAT_M,LON_D,LON_M", "{a},{bc},{x},{yz}", 1),
    ("lat_deg,lat_decmin,lon_deg,lon_decmin", "{a},{bc},{x},{yz}", 1),
    ("LAT_D,LAT_M,LAT_S,LON_D,LON_M,LON_S", "-{a},{b},{c},-{x},{y},{z}", -1),
    ("LAT_D,LAT_M,LAT_S,LON_D,LON_M,LON_S", "-{a},-{b},-{c},-{x},-{y},-{z}", -1),
    ("LAT_D,LAT_M,LAT_S,LON_D,LON_M,LON_S", "{a}S,{b},{c},{x}W,{y},{z}", -1),
    ("LAT_D,LAT_M,LAT_S,LON_D,LON_M,LON_S", "S{a},{b},{c},W{x},{y},{z}", -1),
    ("LAT_D,LAT_M,LAT_S,LAT_H,LON_D,LON_M,LON_S,LON_H", SOUTH_WEST, -1),
    ("LAT_D,LAT_M,LAT_S,NS,LON_D,LON_M,LON_S,EW", SOUTH_WEST, -1),
    ("LAT_D,LAT_M,LAT_S,LATNS,LON_D,LON_M,LON_S,LONEW", SOUTH_WEST, -1),
    ("LAT_D,LAT_M,LAT_S,LAT_DIR,LON_D,LON_M,LON_S,LON_DIR", SOUTH_WEST, -1),
    ("LAT_D,LAT_M,LAT_S,LAT_Q,LON_D,LON_M,LON_S,LON_Q", SOUTH_WEST, -1),
    ("Latitude,,,,Longitude,,,", SOUTH_WEST, -1),
]


@pytest.mark.parametrize(("header", "row", "sign"), TABLES)
def test_all_three_parts_are_read(header, row, sign):
    rows = [
        f"p{number}," + row.format(a=a, b=b, c=c, x=x, y=y, z=z, bc=b + c / 60, yz=y + z / 60)
        for number, ((a, b, c), (x, y, z)) in enumerate(PLACES)
    ]
    field = read("\n".join([f"station,{header}", *rows]))
    ground = ground_of(field.field)
    lat, lon = sign * (np.array(PLACES) @ [1, 1 / 60, 1 / 3600]).T
    read_lon, read_lat = ground.to_lon_lat(*ground.positions_m.T)
    assert np.sort(read_lon) == pytest.approx(np.sort(lon), abs=2e-6)
    assert np.sort(read_lat) == pytest.approx(np.sort(lat), abs=2e-6)
    assert not field_warnings(field)


def test_a_minus_sign_counts_on_zero_degrees():
    field = read("LAT_D,LAT_M,LAT_S,LON_D,LON_M,LON_S\n51,30,0,-0,30,0\n")
    assert field.centre == pytest.approx((-0.5, 51.5))


def test_metres_beside_decimal_degrees_are_no_minutes():
    field = read("lat,lon,lat_m,lon_m\n51.5,9.25,5705000,517000\n")
    assert field.centre == pytest.approx((9.25, 51.5))
