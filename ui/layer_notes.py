"""What the user is told about a layer: its role, and anything amiss with it."""

from workstation.scene.layer import Layer
from workstation.scene.scene import Scene
from workstation.scene.source import Role
from workstation.terrain.ground import Ground, ground_of

ROLE_NAMES = {
    Role.ELEVATION: "Terrain",
    Role.IMAGE: "Image",
    Role.VALUES: "Values",
    Role.CATEGORIES: "Categories",
    Role.VECTOR: "Features",
    Role.BUILDINGS: "Buildings",
}
ROLE_ICONS = {
    Role.ELEVATION: "terrain",
    Role.IMAGE: "image-outline",
    Role.VALUES: "gradient-horizontal",
    Role.CATEGORIES: "shape-outline",
    Role.VECTOR: "vector-polyline",
    Role.BUILDINGS: "home-city-outline",
}
OUTSIDE_TERRAIN = "This layer lies outside the terrain, so it cannot be seen."


def layer_warnings(scene: Scene, layer: Layer) -> tuple[str, ...]:
    """Return the layer's warnings, the gravest first."""
    return warnings_on(ground_of(scene), layer)


def warnings_on(ground: Ground | None, layer: Layer) -> tuple[str, ...]:
    """The same for a ground already found, which matters when there are hundreds of layers."""
    if layer.is_elevation or ground is None or not ground.surface.dems:
        return layer.dataset.warnings
    outside = () if ground.touches(layer.dataset) else (OUTSIDE_TERRAIN,)
    return (*outside, *layer.dataset.warnings)
