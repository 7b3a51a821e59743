// Level bands across the picture: the camera never rolls, so the sky changes only up and down.

uniform vec3 band_colours[SKY_BANDS + 1];

out vec3 colour;

void main() {
    int edge = gl_VertexID / 2;
    colour = band_colours[edge];
    gl_Position = vec4(2 * (gl_VertexID % 2) - 1, 2.0 * edge / SKY_BANDS - 1.0, 1.0, 1.0);
}
