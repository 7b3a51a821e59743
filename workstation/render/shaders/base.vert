#include camera.glsl

layout(location = 0) in vec3 corner;  // folded x and y; true height
layout(location = 1) in vec3 wall_colour;

out vec3 colour;

void main() {
    colour = wall_colour;
    place_vertex(corner.xy, corner.z, 0.0);
}
