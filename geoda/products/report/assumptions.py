"""What a run took for granted, beyond what its notes tell already."""

from collections.abc import Iterator

from geoda.tiles.job import Job


def has_own_parameters(job: Job) -> bool:
    return any(crop and crop.parameters for crop in (job.recipe.crop, *(s.crop for s in job.recipe.season)))


def other_defaults(job: Job) -> Iterator[str]:
    recipe, simulation = job.recipe, job.simulation
    if (grid := job.grid) is not None and grid.crs and None in (recipe.grid.crs, recipe.grid.resolution):
        crs = f"EPSG:{grid.crs.epsg}" if grid.crs.epsg else grid.crs.proj.name
        yield f"The grid follows the inputs: {crs}, at a resolution of {abs(grid.resolution.x):g}."
    if not has_own_parameters(job):
        yield f"The parameters of {' and '.join(job.crops)} are the shipped ones, not fitted to this region."
    for crop in (simulation.crops[name] for name in job.crops):
        if crop.tested:
            yield f"The model of {crop.name} is tested {crop.tested}."
    for variable in dict.fromkeys(e.variable for e in recipe.observations if not (e.error or e.sd)):
        yield f"No error is given for {variable}: it is the source's own, or else the usual one."
    if "model" not in recipe.model_fields_set:
        yield f"The canopy model is {recipe.model[0]}, the default."
    if recipe.ensemble.members is None:
        yield f"The ensemble has {simulation.members:,} members, the default."
    if recipe.output.moisture == "standard" and "yield" in simulation.layers:
        moisture = ", ".join(f"{crop} {percent:g}%" for crop, percent in simulation.yield_moisture.items())
        yield f"Yield is at the standard moisture: {moisture}."
