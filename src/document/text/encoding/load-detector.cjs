// The detector's models take 100 ms to load, and few documents need them. Only `require` is lazy, synchronous and
// followed by bundlers.
module.exports = () => require('#detector').chardet;
