// Haze between the eye and a fragment.

uniform vec3 haze_colour;
uniform vec2 haze_depths;  // where it starts, and one over the depth past that which half hides

vec3 through_haze(vec3 colour) {
    float thickness = max(1.0 / gl_FragCoord.w - haze_depths.x, 0.0) * haze_depths.y;
    return mix(haze_colour, colour, 1.0 / (1.0 + thickness));
}
