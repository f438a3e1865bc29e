"""Three farms to try a plan on. They are drawings: no real farm has these fields."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Example:
    title: str
    values: dict[str, float | str]  # a link's keys


# 5.5 ha, with 120 sensors every 20 m along rows that are 22 m apart.
_VINEYARD = (
    "F1GCIEAAAHI6Rd8AAAFC2XOsAAU5AaASEn4ioCKgBvpLROGjFk2Tvhr2xTa249Wv_he-Je10isDyEAmcnENvWlSkgf07"
    "tVFyyJcRK3_qPgsLf08axhxLQOCQ5B_X9JxZENXlvehWTRqQN_WFAYB_5UFFDh0cYkU25lHs9kvNkDlUSQPl6atG8RZQ"
    "txBH_tPv5-StKZHAzPRz1b9cvHGVZ_5L5Nrpr0H-f07FmSFszUc9p9cCIvvXAadCAjQxFthbnGRI1j8Rt4z7pf3FyedA"
    "7QpscD8f2VOUxvglPwQvidO8ceYR_n9p0D1uQjpBGzRvl5ZW8SdRzPZDjZA39Q1b-fXRw0MOHFwDAX9DZpA4FNJT9fGR"
    "wAIRqS8UB1cL3fumWQt_TyW2FTt6VYqiDJVMcRDDh5cP8eeS6QyBZTJ7LVCH8-cMBA0RMcf31547c"
)
# An L of 280 by 230 m, with arms 90 and 100 m wide.
_ROBOTS = "F1GOAAAABupfe2AAAACp2-WkAAA70IQACNlR0dIlonDRimTwji0y4fKTx1SpTqtNbLNn2n48f5a7a1d"
# 52 ha with a pond, and the fixes of a herd that keeps to four places.
_PASTURE = (
    "F1GCIIAAAGeftuMAAAE3o-68AADIJyOANQOfmKgIqABIsVsuOApFBVdmuZIQE1wNHHHi4wSEDeQZ3tYDRuL74gHhIvor"
    "jAkPdFbeD92jpRTylJPX3aRWnhVn4X26UlHPCUM7_bpIBeggA3mn4zemAi5IuoxuPUm4ksriJ0mJ_g87_oinlb-98Tz1"
    "exwuhsWwPWlg-25HFs7KdaqTYqYjqBZrznkN5a1s6OS6gNaTg5qsurQWWMh5_3EQa2MfnbyqvAS9rr_eOigmkmuJA3bV"
    "lfnJmf96j35BOOg-nebdfBsAZqi53b2i2OqVnI-66j--fowb43PoqaNWdKBnAlZRKOAQNVRyLuaBHhGOTguPC9VR02OJ"
    "uPbdW408Birw-IbNYmkF1f2Jfq-2tgRCb2i_fsuZFreMrNaql8xJsKZg0jSbsP4tSxmhyY5UXmxb5XGWn5uIgg6PJ4h1"
    "bpB7lIoe6dsCf4TOsJfbWbbZfZ7pklpLRrWBoefsB_pqhxuG5mXzzdGNrUBohzvNTkk5ezx-g3Yobnib5T5RXGui-mg2"
    "Wixze_VH40FPqAFnhbYtgp7pOLDA6Fk-7Hhj5H61ecBvpmbljiatEeUFm6f4KcYfUr68NbHE9rP3kevjuieuvo_V48Jl"
    "6w3ZD99XujRryrrbrirpn16ZiJXc6ZADXB_axU7Iv8KfmXhcrjtIJ5keSDXwsur736a9Ydz0WSItnwZYiHP_6-F16WqF"
    "OZHhkbZfGpxseFS8_Xp4qpXlPs8F1kLO8Dploa5oDWCyIH40eBABR-1vibHOcFBtBTyAmakH_bmsH3b58rnvnjqjzp2V"
    "05XCY87To7JtfxpjVwXOibXVx8PzpidrBzoBRrnJ0pulinEHcS9oNPzUvQqcy7xwnWdc1px0_K3djhy4Xa8fVX26vLKd"
    "rV0-f358hfwXWPAy4T0pZbHvHMY3DFl6IYrWD9bug7HHT-wx8UWtG_Og8Hjxp_MIfTNoAXlFYdCbwbWike8FvXj6MdcL"
    "10WPnh9TFsQ3oSPpdJpFhzFGVU7pFJ31OCpXjhbxfmeMbUpZ0OWs0uWCbzOPEe5Q7Wuh_bn9fZys-_UHcjatb8y_gpuP"
    "4Fzkfndh7LxaEr41F5nniaGifeh7_XUCe-Rx1_uXZBLPBdd99uyjk_Qc1ZwFO3EvLDcw_pKXld5f2ny2_B19NBov1yt3"
    "LZ5AJeCXURubPgBDjKpgnca6tJY-nRorX3sug92QyJgKeQr2qPh2cRRoXJp-loMJy-upRe4guIQT9UvtKvvQvrE_3ZW1"
    "b3g3154a3f3"
)

_RECEIVER = {"tau": 0, "noise_figure": 10}

# fmt: off
EXAMPLES = {
    "vineyard": Example(
        "Vineyard: 120 fixed sensors, 28 GHz",
        {**_RECEIVER, "numerology": 3, "v": 0, "p_md": 0.05, "pt_max": 25, "h_ue": 2,
         "field": _VINEYARD},
    ),
    "robots": Example(
        "L-shaped field: 12 robots, 28 GHz",
        {**_RECEIVER, "numerology": 3, "k": 12, "v": 3, "pt_max": 27, "field": _ROBOTS},
    ),
    "pasture": Example(
        "Pasture: 150 collars, 3.5 GHz",
        {**_RECEIVER, "carrier_ghz": 3.5, "numerology": 1, "bandwidth_mhz": 20, "k": 150,
         "v": 1.5, "p_md": 0.05, "pt_max": 24, "h_ue": 1, "field": _PASTURE},
    ),
}
# fmt: on
