// From displayed ground to the picture. Positions are metres from the anchor.

uniform vec3 eye;
uniform float exaggeration;
uniform mat4 clip_from_eye;

// The height is true; the rise above it is not exaggerated.
vec4 clip_position(vec2 folded_place, float height, float rise) {
    return clip_from_eye * vec4(vec3(folded_place, height * exaggeration + rise) - eye, 1.0);
}
