// The fold map; see geometry/folding.py. Positions are true metres from the anchor.

uniform int pleat_count;
uniform vec4 pleat_bands[MAX_PLEATS];  // direction x, y; the middle's distance along it; half width
uniform float pleat_closing[MAX_PLEATS];  // 1 - ratio
uniform vec3 eye;  // displayed, from the anchor
uniform float exaggeration;
uniform mat4 clip_from_eye;

vec3 shown_from_eye(vec3 ground) {
    vec2 place = ground.xy;
    for (int i = 0; i < pleat_count; i++) {
        vec4 band = pleat_bands[i];
        place -= pleat_closing[i] * clamp(dot(place, band.xy) - band.z, -band.w, band.w) * band.xy;
    }
    return vec3(place, ground.z * exaggeration) - eye;
}
