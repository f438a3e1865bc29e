"""What a device can send back: whether it attaches, and how fast its data then goes."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .channel import THERMAL_NOISE_DBM_HZ

PRACH_SUBCARRIERS = 139  # a short preamble, TS 38.211 §6.3.3.1
BLOCK_SUBCARRIERS = 12
# The attenuated Shannon bound for an uplink.
SHANNON_SHARE = 0.4
LEAST_SNR, MOST_SNR = 0.1, 10**2.2


@dataclass(frozen=True)
class Uplink:
    """A link gain is in dB, from the device's amplifier to the gNB's receiver."""

    device_dbm: float
    gnb_noise_db: float
    attach_snr_db: float
    spacing_hz: float
    resource_blocks: int
    time_share: float

    @property
    def _snr_in_1_hz_db(self) -> float:
        """At a gain of 0 dB."""
        return self.device_dbm - THERMAL_NOISE_DBM_HZ - self.gnb_noise_db

    @property
    def prach_hz(self) -> float:
        return PRACH_SUBCARRIERS * self.spacing_hz

    @property
    def attach_gain_db(self) -> float:
        return float(self.attach_snr_db + 10 * np.log10(self.prach_hz) - self._snr_in_1_hz_db)

    @property
    def needed_gain_db(self) -> float:
        """To attach, and to fill one resource block."""
        block_db = 10 * np.log10(LEAST_SNR * BLOCK_SUBCARRIERS * self.spacing_hz) + 1e-6
        return max(self.attach_gain_db, float(block_db) - self._snr_in_1_hz_db)

    def rate_bit_s(self, gain_db: Floats) -> Floats:
        """A device takes as many blocks as keep the least SNR. One that cannot attach has 0."""
        snr_hz = 10 ** (np.minimum(gain_db + self._snr_in_1_hz_db, 200) / 10)
        block_hz = BLOCK_SUBCARRIERS * self.spacing_hz
        blocks = np.minimum(self.resource_blocks, np.floor(snr_hz / (LEAST_SNR * block_hz)))
        width_hz = block_hz * blocks
        snr = np.minimum(snr_hz / np.maximum(width_hz, 1), MOST_SNR)
        rate = self.time_share * width_hz * SHANNON_SHARE * np.log2(1 + snr)
        return np.where(gain_db >= self.attach_gain_db, rate, 0.0)
