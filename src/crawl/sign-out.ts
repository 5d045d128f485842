/** Links that end a login when they are followed. No standard marks them, so they are told by their words. */

const IN_URL =
  /(?<![a-z])(?:do|user|saml)?(?:(?:log|sign)[-_]?(?:out|off)|(?:end|destroy|close|kill)[-_]?session|sessions?\/(?:destroy|delete|end)|abmelden|d(?:e|%C3%A9)connexion|uitloggen|cerrar[-_]sesion)(?![a-z])/i;
const AS_TEXT =
  /^\W*(?:(?:log|sign)(?: me)?[ -]?(?:out|off)|abmelden|ausloggen|(?:se )?d[ée]connect(?:er|ion)|déconnexion|cerrar sesión|uitloggen|sair|esci|выйти|ログアウト|退出登录|로그아웃)(?:\W*$| [(@])/i;

export function isSignOutUrl({ pathname, search }: URL): boolean {
  return IN_URL.test(pathname + search);
}

export function isSignOutText(text: string | null | undefined): boolean {
  return AS_TEXT.test(text ?? '');
}
