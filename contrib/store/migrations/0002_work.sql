-- Work in progress. Unlike the record, these rows change.

create table schedule (
    index_name text primary key,
    done_until timestamptz not null
);

-- When some replica could take quotes.
create table uptime (
    since timestamptz primary key,
    until timestamptz not null
);
create index on uptime (until);

-- The outbox: one row for each message and channel. Retries are timed by the wall clock, in a sandbox too.
create table deliveries (
    seq bigserial primary key,
    id uuid not null unique default gen_random_uuid(),
    message uuid not null references messages (id),
    member text not null,       -- empty for the clearing house
    channel text not null check (channel in ('mail', 'webhook')),
    urgent boolean not null,
    status text not null default 'pending' check (status in ('pending', 'delivered', 'failed')),
    attempts integer not null default 0,
    next_attempt timestamptz not null default wall_clock(),
    error text,
    delivered_at timestamptz
);
create index on deliveries (message);
create index on deliveries (member, channel, urgent desc, seq) where status = 'pending';
create index on deliveries (seq) where status = 'failed';
