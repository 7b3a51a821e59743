#include camera.glsl
#include fold.glsl
#include light.glsl

layout(location = 0) in vec4 corner;  // x and y from the origin; the datum; the rise above it
layout(location = 1) in vec3 normal;
layout(location = 2) in vec3 face_colour;
layout(location = 3) in vec2 uv;

uniform vec2 origin;  // from the anchor

out vec3 true_place;
out vec3 colour;
#ifdef TEXTURED
out vec3 light;
out vec2 picture_place;
#endif

void main() {
    vec2 place = corner.xy + origin;
    vec3 lighting = vec3(1.0);
#ifdef LIT
    // The ground throws light back, more from one side, which keeps shaded walls apart.
    float side = dot(normal.xy, vec2(-sun_direction.y, sun_direction.x));
    vec3 thrown = vec3(0.8, 0.7, 0.52) * sky_light * (1.0 + 0.4 * side);
    lighting = min(light_on(normal, place) + dot(normal.xy, normal.xy) * thrown, 1.08);
#endif
#ifdef TEXTURED
    light = lighting;
    picture_place = uv;
#endif
    colour = face_colour * lighting;
    true_place = vec3(place, corner.z + corner.w);
    place_vertex(folded(place), corner.z, corner.w);
}
