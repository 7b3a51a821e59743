#include air.glsl

in vec3 colour;
out vec4 pixel;

void main() {
    pixel = vec4(through_haze(colour), 1.0);
}
