#include air.glsl

uniform sampler2D colours;

in vec4 texture_places;
out vec4 pixel;

void main() {
    pixel = vec4(through_haze(texture(colours, texture_places.xy).rgb), 1.0);
}
