import { useEffect, useState } from 'preact/hooks';
import { recall, remember } from './storage.js';

export interface Tokens {
  read: string | null;
  admin: string | null;
  set(kind: 'read' | 'admin', token: string | null): void;
}

/** Takes `#admin=`, `#token=` or `?token=` out of the address, so that a copied link holds no secret. */
function takeFromAddress(): Partial<Pick<Tokens, 'read' | 'admin'>> {
  const url = new URL(location.href);
  // In a fragment a plus sign is itself, as tokens in base 64 need.
  const fragment = new URLSearchParams(url.hash.slice(1).replaceAll('+', '%2B'));
  const [admin, read] = [fragment.get('admin'), fragment.get('token') ?? url.searchParams.get('token')];
  if (!admin && !read) return {};
  if (admin) remember('admin-token', admin);
  if (read) remember('read-token', read);
  url.hash = '';
  url.searchParams.delete('token');
  history.replaceState(null, '', url);
  return { ...(admin && { admin }), ...(read && { read }) };
}

export function useTokens(): Tokens {
  const [tokens, setTokens] = useState(() => ({
    read: recall('read-token'),
    admin: recall('admin-token'),
    ...takeFromAddress(),
  }));
  useEffect(() => {
    const take = (): void => {
      const taken = takeFromAddress();
      setTokens((others) => ({ ...others, ...taken }));
    };
    addEventListener('hashchange', take);
    return () => removeEventListener('hashchange', take);
  }, []);
  return {
    ...tokens,
    set(kind, token) {
      remember(`${kind}-token`, token);
      setTokens((others) => ({ ...others, [kind]: token }));
    },
  };
}
