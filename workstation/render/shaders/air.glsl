// Haze between the eye and a fragment.

uniform vec3 haze_colour;

in float haze_thickness;  // negative where the haze has not begun

vec3 through_haze(vec3 colour) {
    return mix(haze_colour, colour, 1.0 / (1.0 + max(haze_thickness, 0.0)));
}
