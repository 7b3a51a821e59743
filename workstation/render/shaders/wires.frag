#include air.glsl

out vec4 pixel;

void main() {
    pixel = vec4(through_haze(vec3(0.08, 0.09, 0.12)), 0.6);
}
