-- Browsers that are signed in. They are no part of the record, and expire by the wall clock, in a sandbox too.
create table sessions (
    digest bytea primary key,   -- of the cookie, which is not kept
    token uuid not null references tokens (id),
    expires_at timestamptz not null,
    news text[] not null default '{}'   -- what the last form did, for the page that follows it
);
create index on sessions (token, expires_at);
