// Reads the page's data. Arrays come as deflated bytes in base64.

const ARRAY_TYPES = {
  uint8: Uint8Array,
  uint16: Uint16Array,
  uint32: Uint32Array,
  int32: Int32Array,
  float32: Float32Array,
  float64: Float64Array,
};

async function inflate({ dtype, deflated }) {
  const text = atob(deflated);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new ARRAY_TYPES[dtype](await new Response(stream).arrayBuffer());
}

async function unpack(text) {
  const pending = [];
  const content = JSON.parse(text, function (key, value) {
    if (value?.deflated) pending.push(inflate(value).then((array) => (this[key] = array)));
    return value;
  });
  await Promise.all(pending);
  return content;
}
