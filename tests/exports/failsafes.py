"""What each autopilot's parameters make it do when something fails, as its own sources have it.

PX4's is from failsafe.cpp and commander_params.c. ArduCopter's is from events.cpp, fence.cpp and
AP_BattMonitor_Params.cpp. DJI's is from the WPML specification and the Matrice manuals. A code that
is left out here, such as one that does nothing on a low battery, raises `KeyError`.
"""

FAILURES = (
    "link lost", "link lost while paused", "ground station lost while paused", "low battery",
    "little time left", "empty battery", "fence breach", "commanded return",
)  # fmt: skip

_PX4 = {
    "NAV_RCL_ACT": 2, "COM_RCL_EXCEPT": 0, "NAV_DLL_ACT": 0, "COM_LOW_BAT_ACT": 0,
    "COM_FLTT_LOW_ACT": 3, "GF_ACTION": 2, "RTL_TYPE": 0,
}  # fmt: skip
_ARDUCOPTER = {
    "FS_THR_ENABLE": 1, "FS_GCS_ENABLE": 0, "FS_OPTIONS": 16, "BATT_FS_LOW_ACT": 0,
    "BATT_FS_CRT_ACT": 0, "FENCE_ACTION": 1, "SRTL_POINTS": 300,
}  # fmt: skip
_DJI = {"Signal lost action": "Return to home", "Smart return on low battery": "On"}
DEFAULTS = (_PX4, _ARDUCOPTER, _ARDUCOPTER, _DJI)


def px4_action(given, failure):
    returns = {0: "returns"}[given["RTL_TYPE"]]  # 2 flies to the closest item, and on from there
    on_link = {0: "hovers", 1: "hovers", 2: returns, 3: "lands"}
    return {
        "link lost": "goes on" if given["COM_RCL_EXCEPT"] & 1 else on_link[given["NAV_RCL_ACT"]],
        "link lost while paused": on_link[given["NAV_RCL_ACT"]],
        "ground station lost while paused": on_link[given["NAV_DLL_ACT"]],
        "low battery": {2: "lands", 3: returns}[given["COM_LOW_BAT_ACT"]],
        "little time left": {0: "goes on", 1: "goes on", 3: returns}[given["COM_FLTT_LOW_ACT"]],
        "empty battery": {2: "lands", 3: "lands"}[given["COM_LOW_BAT_ACT"]],
        "fence breach": {2: "hovers", 3: returns, 5: "lands"}[given["GF_ACTION"]],
        "commanded return": returns,
    }[failure]


def arducopter_action(given, failure, has_path):
    """Smart RTL needs the path that it recorded, which it loses if its position is bad."""
    has_path = has_path and given["SRTL_POINTS"] > 0
    or_returns, or_lands = ("retraces", "retraces") if has_path else ("returns", "lands")
    on_link = {0: "hovers", 1: "returns", 3: "lands", 4: or_returns, 5: or_lands}
    on_gcs = {0: "hovers", 1: "returns", 3: or_returns, 4: or_lands, 5: "lands"}
    on_battery = {1: "lands", 2: "returns", 3: or_returns, 4: or_lands}
    on_breach = {1: "returns", 2: "lands", 3: or_returns, 4: "hovers", 5: or_lands}
    return {
        "link lost": "goes on" if given["FS_OPTIONS"] & 1 else on_link[given["FS_THR_ENABLE"]],
        "link lost while paused": on_link[given["FS_THR_ENABLE"]],
        "ground station lost while paused": on_gcs[given["FS_GCS_ENABLE"]],
        "low battery": on_battery[given["BATT_FS_LOW_ACT"]],
        "little time left": "goes on",
        "empty battery": on_battery[given["BATT_FS_CRT_ACT"]],
        "fence breach": on_breach[given["FENCE_ACTION"]],
        "commanded return": "returns",
    }[failure]


def dji_action(given, config, failure):
    """`config` is the mission's own. DJI has no fence to breach."""
    in_file = {"goBack": "returns", "hover": "hovers", "landing": "lands"}
    in_file = in_file[config["wpml:executeRCLostAction"]]
    in_app = {"Return to home": "returns", "Hover": "hovers"}[given["Signal lost action"]]
    assert in_file == in_app, "either may decide while the mission is paused"
    smart = {"On": "returns", "Off": "lands"}[given["Smart return on low battery"]]
    return {
        "link lost": "goes on" if config["wpml:exitOnRCLost"] == "goContinue" else in_file,
        "link lost while paused": in_app,
        "ground station lost while paused": in_app,
        "low battery": smart,
        "little time left": smart,
        "empty battery": "lands",
        "fence breach": "goes on",
        "commanded return": "returns",
    }[failure]
