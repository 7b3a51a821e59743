// Haze between the eye and a fragment.

uniform vec3 haze_colour;
uniform vec2 haze_depths;  // where it starts, and one over the depth past that which half hides

vec3 through_haze(vec3 colour) {
    float nearness = gl_FragCoord.w;  // one over the depth; multiplied through, to divide only once
    float thickness = max(1.0 - haze_depths.x * nearness, 0.0) * haze_depths.y;
    return mix(haze_colour, colour, nearness / (nearness + thickness));
}
