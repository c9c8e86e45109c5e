"""Distances on the earth, and a flat map centred on the survey."""

import numpy as np
from pyproj import Geod

from ..values.arrays import Floats


class Plane:
    """An azimuthal equidistant map in metres, x east and y north, on WGS84 or on a sphere."""

    def __init__(self, lat: Floats, lon: Floats, earth_radius: float | None = None) -> None:
        self.geod = Geod(ellps="WGS84") if earth_radius is None else Geod(a=earth_radius, f=0)
        self.lat = float(np.median(lat))
        # Averaged as a direction, so that a survey may cross the date line.
        self.lon = float(np.degrees(np.angle(np.exp(1j * np.radians(lon)).mean())))

    @property
    def crs(self) -> str:
        """The map's definition for PROJ."""
        earth = f"+R={self.geod.a}" if self.geod.sphere else "+datum=WGS84"
        return f"+proj=aeqd +lat_0={self.lat} +lon_0={self.lon} {earth} +units=m"

    def project(self, lat: Floats, lon: Floats) -> Floats:
        """Give positions as complex numbers x + iy, which turn by multiplication."""
        size = len(lat)
        bearing, _, distance = self.geod.inv(
            np.full(size, self.lon).tolist(), np.full(size, self.lat).tolist(), lon.tolist(), lat.tolist()
        )
        return np.asarray(distance) * np.exp(1j * np.radians(90 - np.asarray(bearing)))

    def locate(self, points: Floats) -> tuple[Floats, Floats]:
        """Give the latitude and longitude of points on the map."""
        flat = points.ravel()
        lon, lat, _ = self.geod.fwd(
            np.full(flat.size, self.lon),
            np.full(flat.size, self.lat),
            90 - np.degrees(np.angle(flat)),
            np.abs(flat),
        )
        return np.reshape(lat, points.shape), np.reshape(lon, points.shape)

    def distance(self, lat1: Floats, lon1: Floats, lat2: Floats, lon2: Floats) -> Floats:
        """Give geodesic distances."""
        return np.asarray(self.geod.inv(lon1.tolist(), lat1.tolist(), lon2.tolist(), lat2.tolist())[2])


def main_axis(vectors: Floats) -> complex:
    """Give the unit direction along which vectors spread most, whichever way each one points."""
    return complex(np.exp(0.5j * np.angle((vectors**2).sum())))
