#include fold.glsl

layout(location = 0) in vec3 ground;
layout(location = 1) in vec3 wall_colour;

out vec3 colour;

void main() {
    colour = wall_colour;
    gl_Position = clip_from_eye * vec4(shown_from_eye(ground), 1.0);
}
