"""Four farms to try a plan on. They are drawings: no real farm has these fields."""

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
# 21 ha on both sides of a ridge, with a valley to its west and soil probes every 70 m.
_HILLS = (
    "F2GFiAAAAcgYOaQAAACfFZ6qAAAUQilAAQZS21DUAFOqWmwIjH-lLBmQcUFIDwh0YksUgOo5kGfdIn13d35KwThVlQUF"
    "EVP5n977vz6J_fzvT-1PPRP76VNvRFT7AGPbPJ-9FvRP7_d-fTYT8d4PRP741yvRP77eIP3JV_dqfRP72vC707881E3P"
    "jRJ6d-fEO99oHv3mt_Z_eawI3fd-fRP7-d6eL7P78aUGPyN75aAAjL_AKgt7yFfAADD-wB52l5UQi8IIVw4ghwToKkFO"
    "CXDuEVY-BAAvAdgESAlQE8AowFMAqwFaAsgFoAtAFgAqQE2AiAN4FEGAwOQ_gvQeoEfAn4FPAq4FPAn4EpAhoOsGaCtB"
    "HhzC6Ecbik-XIr9mQpTGOc4g5zmKRpelbWta9pybZCEKyNet7SL3rX_4mf3ZCnOIEiRQgQYzIlvT0__22SybTbIyNkI2"
    "2kltt_vOaRCEIQpGiUtIkSL2rT77_LchjCBIkUJEiDmK0v_T0pv9suk02yMhCEIRkbSS2__-nJtshSlI062kSJEi9af7"
    "fU3RCnECRIoUJEiCmbW9fSn_3z6zTbIyEIUpGVkREtv_6ek5NshCFIUiVLyJEmRIrWm-_22KUwgSKFihQkQcpGv_X0pT"
    "_PLNJkZCEKQpClIQjSS_9KennNIjIUpSkSLa8qTJvIpT77_bspxAkUKFixIkQUqb9KV9Kf_bJIjZGUpClMQxCttLanpS"
    "lKzkiIhCFMUhFSsmRLkybWpT777ZlMJEixYsWLECDlaVPWlaU_-266IyFIUpilOQpWVJb-tKVr5yabKUpSlIte8qTLky"
    "L0_--psQhzihQwWMFihJykS9fWtKUp9lu2ispSGMYxTGIVtLUp61rS05NMjKUxTNukiTLlypNrU_3-2RSiBIsYMGCxgk"
    "5yJOla0tSn_2WbIykIcpjGMYpSsiX9K1rWtZzXbIQxTGK1W8qXKlypFq_ff78hhAkWLGjRgsUJMUi_rWtaVp_90myEKY"
    "pjGOYxikKknSlK2rak5JtkIUximIqWky5kyVJvX__f5MxxIsYNGDhgsSIK0qUralqUp9tmiEIUpTlEFOYxStpalK1rW1"
    "pyaTIUhjmKVO0iXMmTJUitf999qEOJFDBw4aNFixByJUpW1q1pT_bIjIQpTFOU5zFMQjS_pWtbVrOSRGyFMU5ikVpEqb"
    "NmS5EilN_98imEihg0cOHDRQk5mtWtbWrWnptk2ykKUxjmKY5Ctpb1pWtq1nJNNkKU5jmIvIlTJs6ZKvf_7_fkMcWLGj"
    "h44cMFCSkTpW1bWrSu-2TIQhSlMU5ilKQjS_9aWpSs5dJkIQxjnKUhLSpk6bNlybW--p8qFOJGDhw8eNHCxJyt0rW9bV"
    "tSn2ybZCFMQxSmIUjaT_pX1rSa0mmylMc5zNFky506dNlSK0--_yIcSLGDx4QHjhokSVp1tW9r0rSn2SRGQrMQhiFZGm"
    "t__T0pOSSbIQpjHOcqpaZMnz50uTav_--xDCBY0cPHhEcNGCBBE6Vva1rVr__k0yIrIVkZG2ss___pySaRCEKc4g5Su8"
    "mbPnzp0qRWm-pvmY4kYOCAQCA8eNFCCtUra17XrWv--SabbbbbSSTy2285JJtMpjHEHOREkTJ8-ITpkm9Kb779nFCxo8"
    "IBEIjhwwScidbXve1q1p6bbLNZpNJNdZrJZYcl0kQjKY5xBzEd5c2IRGfNl3tTff7MxxQ4cEQgEQiOGihBm6Vva972rW"
    "n_3y2y2WWzXSTTRGNTSTTIUpziBByqsmZEIhEZ8yValMTfehDihY8eEQkEAgPFijERK2veRa9bUpT_f7f775bdJkbI2x"
    "ySSTZGYxxAk5SO8ydEYjEJ0uRb_f_KhhAsaEAiEQkERw4UIK1S15FpFr1tSlKf-np6an-2XbIQrKQo5JJNJlIY4g4k5V"
    "WVNiERiU-bKtSm-_yKcUNHBAJBIJBAeMEnIi1teReRe1bUr609KUpSv9Pt0yEIUxDEHJJdJtlKcwkQJKR3mz4jEojOly"
    "bf777EMIFjggEQmEQkPHCxBWq3tIkXve9bUrSla1pWla0_23IQhSmMUo1JNJNshDCBAgQIKqypsSiMSiE6TIp9v_kUQJ"
    "GjwiEQmEgiOGijtO17yJF5Fr1tWta0rWt6VpT0yRCFMYpjHHJJJJpspTnEiBByEvMnxOJRKfMkW_-3_ZhIsePCQTCQRC"
    "I4WJK3S95EiReRa9bVtW1bVrataU2zIQpinMco5JJJJtkKUQcUIOZFlTohFIlEJ0uRX5_bcggUMCARCITCYRHjRIgiJW"
    "95MiTe97XrW1rVtata0pvmQhinKIKcckkl0m2UphIgSJMRSJkQiMUiUQmSbU-33xDCBY4IBIJhMJBAcNEGaraRIk3kSL"
    "3te1q2tatq1r_u0YhjHMcw1JJNJJkZjGEChAgyLJnRGJRSJTpcilNt9uQ4oYEAiEgkEwkEBgs5V7WvJkyJF5Fr2tat62"
    "tWvp8uQhTGMYxhySSSSaZGY5xAoScivLiMSicSiM2TI---2oYQLFhIJBMJhIIjxgkxFW95EiTJkXva9rWreta0r_syEK"
    "UxjGMOSSSSSaZSFECRAkQdklTYjFInEp8y9qZ77KpxQ4aEAmEgmEQiOFnKnW8iRJkSJEi9rWvWtq1pT7ZMpSlMUxhySS"
    "SzSbZDGOJEijFRpcQiUUicRnSrU-2_7KcWNCIRCYTCQRHjBR2qWvJkSJMiRe9rVtWtaV_-zIyFKYxSjUkkmkmkyFMYQJ"
    "EiTskibEYnE4nPmya0y-2xDiRg0IhIJhMIhAeLEFbraRJkyJEi972rataV_pskyFIUhSlHJJJJJJNshTnEiBRzI0qfEo"
    "pE4lNlyKfZf5lOKHDwiEgmEgkOGihBFS17yZMiRIva1q1pX0pts2yEIUpSDkkkkkl02QhTiBQgUYjkS4jE4nE4jMk2pt"
    "ttmYSLHBAIhMJhEIjhggzdLyLyZN5F72tWtPX77LojIUjIUckkkks000UpjiBQgQdFlTYlFInEp8u9d8vtynEjB4RCQS"
    "CYRHjBZyolbSbyZEi97WrStP_tuqIjIykY1JJJJpJJtlKYQJEiTlV5k-JxSJRGbKrXPL5MogWNCARCQSCIRHixJmqXtI"
    "kSbyLXrWtKf_LZpojI2QckkkkkkkiIhTHECRIg7LJmxGJRSJT5cmn2y-5DiBg4IBIIhMIDxwoQVOtpEi8m97WrWnp9tk"
    "k222RDkkkkkkkmqMhjHEiRJyo0ydE4nEojNlXplttqFECRg8IhIIhIIDhgkxES9ryb3kWtalKb75LNNojRBySSSSWSaa"
    "ZCGOIEiBJiEvNiETicSnzJFaZZbYhhIsaPCIRCQQHjhQgqVL3veTa9q1p6b5bJNNptDUkkkk0kkm2QpRAgUIEFRpU6Ix"
    "OJRGbKvTZ5bIpxIwcPCQRCIQGjBRyKlLSJFpF7VrSn-2ySTSabHJJJJJJJJJshDGOJEiDkciZPiUTiU6ZIrTd5bEKIFD"
    "R4QCASHhAYLOZqtq3kXva1aU-3yySSaaQ5JJJJJJJJpohTHECBRyssmdEYjEojOlWptltkU4gWNHhEIBEcPFiTkTpe97"
    "2tatfT_LZJJNJoakkkkkkkmk2ykEGEiBByK8ufEolEZ0yRX7LPJlECRo0eEAgEBw0WcpFWlr3va1aV_32WSaXSQ5JJJJ"
    "JJJJJMjKU4gQJEFRZMyIRGJT5sq9NkttyGEiho4eEAgOGixIhpVra171tWnp9llkk11xySSSSSSSSTTZCnMJEHORWlzo"
    "jEYjOlyK_ZJbMphIwaOHhAeNGijma9bXre1a1_--WSXXTU5JJJJJJJJJNMhSCDCRBzMsiZPiMRnzZNqbZLZEMIEjBw8c"
    "PHDBYkxU6Vre1rVpT_7LLJJJMakkkkkkkkmk2yFMc4k5iK0ubEIhEJsuRT5ZZZlMJFDRo4eOGjBIgrXpa1bWrStNvssk"
    "ulkOSSSSSSSSSSTIykOcQIOVFvMnRCIT5cm32WWzZjihQ0cOHDRYsQYqdKWtWtq0_--WWazSHJJJJJJJJJJJpkMU5xBz"
    "EV5UyIT502VeuyS2VCHOLFjRo4aNFCTkIvWlb1pWlKfbZdZJZDkkkkkkkkkl2uRkKY4gQYiJImTZ8-bKk1-yS2RCiBAs"
    "YNGjRYsUc7S9a1ralaf7fJZddIakkkkkkkkk0mkRmKcxzmI7Spk6fOmSLV2SS2ZDCRIsYMGjBgkSUpFT1rWtaU_-2yyS"
    "SQ5JJJJJJJJJJJpkIUxznMRFkS5s6dMlXptslkiFMJFCxgwaKFiBBWlSlLUrSlPvl-lkkpySSSSSSSSSS6bZClMc5yMl"
    "pM2bNmSpFqZJZZMpjiRQwWLGChJzEa9KUrWlP_vu81kuOSSSSSSSSSSSTTIQpjmMZosmVNmzJcmtPk1tmynEChQsYKFC"
    "hBiNv0pWlKU_-WyyS6GpJJJJJJJJJNJNshDGOYxES8mXMmy5N6fJZLJlKcSJFihgoQIOZpOlKUr_T7bZLJJDkkkkkkkk"
    "kkkkmmQpCnMYrdZEuZMlyb1-ySy1GYxxQkWJFChByla3pSlKU332WWSSHJJJJJJJJJJJJJtkKUpzFaJIky5cuVIr_kkt"
    "1QhjiBIkWJEiTHI0v_Snp_9nl1klOSSSSSSSSSSS7XRGQxTFMRErJlS5cmRam2SWWZCmECRIgUJECClbT_p6em32WWSX"
    "GpJJJJJJJJJJpUSbKQpjEK3W0qVKlSL0-SWSyZTGECBQgSIOYpWtqen__y2yySQ5JJJJJJJJJJJJJojKUpTEaJeRKlSZ"
    "Fq_ZJbJUIUxhIgSIEHOUjSf-p_99suskhySSSSSSSSSSSSTbbKUxStEreTJlSL1-2aW3TKUQYQJEHEGKQiS3p_vttsus"
    "kOSSSSSSSSSSSXSTRCFIUpSJ0vIkyZF6_5LJZJkKY5ziBBzGK2s9__vtksskpqSSSSSSSSSSTSok2yFIYhGq1vJkSL1p"
    "8kllu2UpjiDnMcxG2tvvvttsskkOSSSSSSSSSSSSSSbIyGIUiTte8iRetNt1lskQhTGMIOcxSkbWe---2WSySHJJJJJJ"
    "JJJJJJJJpshCEKQi9LSJF7Wp91kst2ylOYxzGMUhF1tv9nnlmsk989d90ba"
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
    "hills": Example(
        "Hill farm: 38 probes over a ridge, 28 GHz",
        {**_RECEIVER, "numerology": 3, "v": 0, "p_md": 0.05, "pt_max": 32, "h_ue": 1,
         "field": _HILLS},
    ),
}
# fmt: on
