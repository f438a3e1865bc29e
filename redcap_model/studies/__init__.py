"""What each part of the dashboard computes: functions from a `Permalink` to a frozen dataclass.

The fields hold only what JSON can, so that servers can share findings without pickle.
"""
