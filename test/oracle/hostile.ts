import fc from 'fast-check';

const pieces = [
  ...'"\'<>()[]\\&;, `|é=$\f',
  ...'</style> </script> </noscript> --> ]]> &quot; &#39 */ ${ =3D \r\n--b\r\n'.split(' '),
  '<img src=x>',
];

/** Text that tries to break out of each syntax that a URL may stand in. */
export const hostile = fc.array(fc.constantFrom(...pieces), { maxLength: 6 }).map((parts) => parts.join(''));

export const hostileBase = hostile.map((text) => `https://e.example/${text}/b?${text}x`);
