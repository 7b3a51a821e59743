layout(location = 0) in vec2 place;
layout(location = 1) in vec4 marker_colour;

uniform float size_px;

flat out vec4 colour;

void main() {
    colour = marker_colour;
    gl_PointSize = size_px;
    gl_Position = vec4(place, 0.0, 1.0);
}
