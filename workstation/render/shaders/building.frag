#include air.glsl

uniform float opacity;

in vec3 colour;
out vec4 pixel;

#ifdef TEXTURED
uniform sampler2D picture;
uniform float has_picture;

in vec3 light;
in vec2 picture_place;
#endif

void main() {
    vec3 shown = colour;
#ifdef TEXTURED
    shown = mix(shown, texture(picture, picture_place).rgb * light, has_picture);
#endif
    pixel = vec4(through_haze(shown), opacity);
}
