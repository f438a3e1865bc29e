"""Plan a flight over the tutorial's farm, and write its missions. The farm is made up."""

from pathlib import Path

from redcap_model import Scenario, export_flight, flight, read_field

farm = Path(__file__).parents[1] / "docs" / "tutorials" / "farm"
field = read_field(farm / "boundary.kml", farm / "elevation.tif", keep_out=farm / "farmyard.kml")

# From a higher stop over the hill, a straight way home would pass the ceiling.
trip = flight(Scenario(k=20, p_md=0.05), field, cautious=True, drone="astro_max", height=90)
print(f"{trip.verdict}: {len(trip.stops)} stops, {trip.duration_s / 60:.1f} minutes")
for caution in trip.cautions:
    print(caution.text)

# A flight can be feasible and still unsafe, so only the verdict decides.
if trip.verdict == "green":
    for sortie in trip.sorties:
        mission = export_flight(trip, "px4", sortie=sortie.number)
        Path(f"sortie-{sortie.number}.plan").write_text(mission, "utf-8")
        print(f"Sortie {sortie.number} returns at {sortie.return_altitude_m:.0f} m")
