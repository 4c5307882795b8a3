// Convolution by overlap-save on square tiles, all of which go through each step in one dispatch (Al Umairy et al.
// 2010). A real kernel keeps real and imaginary parts apart, so four tiles travel as one batch, one in each component
// of a point. `place` is a line of a batch, the batch and the layer. The steps are: rows forward; columns forward,
// times the kernel's spectrum, and back; rows back. `step` is a constant.

fn spectra_index_of(column: i32, row: i32, place: vec3i) -> i32 {
  return spectra_index(4 * (row * POINTS + column), place.y, place.z);
}

fn load_point(index: i32) -> vec4f {
  return vec4f(spectra[index], spectra[index + 1], spectra[index + 2], spectra[index + 3]);
}

fn store_point(index: i32, point: vec4f) {
  for (var i = 0; i < 4; i++) { spectra[index + i] = point[i]; }
}

// The outputs that one tile yields. The rest of it has wrapped round.
fn valid_size() -> vec2i {
  return POINTS + 1 - vec2i(params.columns, params.rows);
}

// The first output of each of a batch's tiles. Tiles are counted row by row.
fn tile_origins(batch: i32) -> array<vec2i, 4> {
  let across = (params.result.width + valid_size().x - 1) / valid_size().x;
  var origins: array<vec2i, 4>;
  for (var i = 0; i < 4; i++) { origins[i] = vec2i((4 * batch + i) % across, (4 * batch + i) / across) * valid_size(); }
  return origins;
}

fn rows_forward(place: vec3i, thread: i32) {
  let origins = tile_origins(place.y);
  let reach = vec2i(params.columns, params.rows) / 2;
  for (var x = thread; x < POINTS; x += THREADS) {
    var point: vec4f;
    for (var i = 0; i < 4; i++) { point[i] = source_tap(origins[i] + vec2i(x, place.x) - reach, place.z, true); }
    points[x] = point;
  }
  transform(thread);
  for (var x = thread; x < POINTS; x += THREADS) { store_point(spectra_index_of(x, place.x, place), points[x]); }
}

fn filter_columns(place: vec3i, thread: i32) {
  for (var y = thread; y < POINTS; y += THREADS) { points[y] = load_point(spectra_index_of(place.x, y, place)); }
  transform(thread);
  for (var y = thread; y < POINTS; y += THREADS) {
    let index = response_index(2 * place.x, y, 0);
    points[y] = times(points[y], vec2f(response[index], response[index + 1]));
  }
  transform_back(thread);
  for (var y = thread; y < POINTS; y += THREADS) { store_point(spectra_index_of(place.x, y, place), points[y]); }
}

// Here lines are counted from the first valid row.
fn rows_back(place: vec3i, thread: i32) {
  let origins = tile_origins(place.y);
  let wrapped = POINTS - valid_size();
  let row = place.x + wrapped.y;
  for (var x = thread; x < POINTS; x += THREADS) { points[x] = load_point(spectra_index_of(x, row, place)); }
  transform_back(thread);
  for (var x = thread; x < valid_size().x; x += THREADS) {
    for (var i = 0; i < 4; i++) { add_to_result(origins[i] + vec2i(x, place.x), place.z, points[x + wrapped.x][i]); }
  }
}

fn process_line(place: vec3i, thread: i32) {
  if (step == 0) { rows_forward(place, thread); }
  if (step == 1) { filter_columns(place, thread); }
  if (step == 2) { rows_back(place, thread); }
}
