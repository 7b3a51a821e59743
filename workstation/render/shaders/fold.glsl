// The fold map; see geometry/folding.py. Positions are metres from the anchor.

uniform int pleat_count;
uniform vec4 pleat_bands[MAX_PLEATS];  // direction x, y; the middle's distance along it; half width
uniform float pleat_closing[MAX_PLEATS];  // 1 - ratio

vec2 folded(vec2 place) {
#ifdef FOLDED  // a software renderer pays for this loop even when it has no turns
    for (int i = 0; i < pleat_count; i++) {
        vec4 band = pleat_bands[i];
        place -= pleat_closing[i] * clamp(dot(place, band.xy) - band.z, -band.w, band.w) * band.xy;
    }
#endif
    return place;
}
