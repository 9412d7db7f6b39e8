-- FIX sessions. They are work in progress, and no part of the record.
create table fix_sessions (
    member text collate "C" primary key,
    next_in bigint not null,
    next_out bigint not null,   -- no message has been sent with this number, or a higher one
    since date not null,
    holder uuid,                -- the connection that is logged on, if one is
    backend integer not null,   -- the database process that its replica last used, and when
    seen_at timestamptz not null
);

-- The latest answers, for a ResendRequest. A row holds those that were saved together.
create table fix_answers (
    member text collate "C" not null,
    first bigint not null,
    last bigint not null,
    answers bytea not null
);
create index on fix_answers (member, last);
