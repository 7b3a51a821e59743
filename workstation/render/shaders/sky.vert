// Level bands across the picture: the camera never rolls, so the sky changes only up and down.

uniform vec4 edges[MAX_SKY_EDGES];  // the colour, and the height in the picture

out vec3 colour;

void main() {
    vec4 edge = edges[gl_VertexID / 2];
    colour = edge.rgb;
    gl_Position = vec4(2 * (gl_VertexID % 2) - 1, edge.a, 1.0, 1.0);
}
