#include air.glsl
#include light.glsl

uniform sampler2D colours;
uniform sampler2D normals;
uniform vec4 batch[3];

in vec4 texture_places;
in vec3 true_place;
out vec4 pixel;

#ifdef RINGS
uniform int ring_count;
uniform float ring_scale;  // samples to a pixel of the line's width
uniform vec3 rings[MAX_RINGS];  // centre and radius
uniform vec3 ring_colours[MAX_RINGS];

vec3 with_rings(vec3 colour) {
    for (int i = 0; i < ring_count; i++) {
        float outside = distance(true_place.xy, rings[i].xy) - rings[i].z;
        float pixels = abs(outside) / max(fwidth(outside), 1e-6) / ring_scale;
        colour = mix(colour, vec3(1.0), 0.85 * clamp(4.0 - pixels, 0.0, 1.0));
        colour = mix(colour, ring_colours[i], clamp(2.5 - pixels, 0.0, 1.0));
    }
    return colour;
}
#endif

void main() {
    vec3 colour = mix(texture(colours, texture_places.xy).rgb, batch[2].rgb, batch[2].a);
#ifdef LIT
    vec3 normal = texture(normals, texture_places.zw).xyz - 128.0 / 255.0;
    colour *= light_on(normalize(vec3(normal.xy * batch[1].w, normal.z)), true_place.xy);
#endif
#ifdef RINGS
    colour = with_rings(colour);
#endif
    pixel = vec4(through_haze(colour), 1.0);
}
