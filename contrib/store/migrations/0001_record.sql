-- The record: every input, result and action. Its tables are only ever appended to.
-- Rates are millionths of a percent, and tenors are months.

create table installation (
    only_row boolean primary key default true check (only_row),
    created_at timestamptz not null,
    sandbox_now timestamptz,                    -- null on the real clock, for good
    not_before timestamptz not null,            -- the latest cut-off, which no later stamp precedes
    revision bigint not null default 0          -- moves with all that a replica keeps in memory
);

create function wall_clock() returns timestamptz language sql as 'select clock_timestamp()';

create function service_now() returns timestamptz language plpgsql as $$
begin
    return (select coalesce(sandbox_now, greatest(wall_clock(), not_before)) from installation);
end $$;

-- Who did what, when and why. Entries are written one at a time, and every other row of the record names its entry.
create table entries (
    number bigint primary key,
    at timestamptz not null,
    actor text not null,
    role text not null,
    token uuid,
    action text not null,
    reason text not null,
    detail json not null
);
create index on entries (at, number) where role <> 'scheduler';
create index on entries (action, number);

create table members (
    seq bigserial primary key,
    entry bigint not null references entries,
    id text not null,
    group_id text not null,
    name text not null,
    kind text not null check (kind in ('SCM', 'FCM')),
    email text
);

create table contracts (
    seq bigserial primary key,
    entry bigint not null references entries,
    id text not null unique,
    member text not null,
    index_name text not null,
    account text not null check (account in ('H', 'C')),
    cleared_on date not null,
    notional numeric,
    maturity date,
    package text
);
create index on contracts (index_name, cleared_on) include (member, entry) where account = 'H';
create index on contracts (package) where package is not null;

create table alternative (
    seq bigserial primary key,
    entry bigint not null references entries,
    day date not null,
    index_name text not null,
    tenor integer not null,
    rate integer not null
);
create index on alternative (day, index_name);

create table declarations (
    seq bigserial primary key,
    entry bigint not null references entries,
    id uuid not null unique default gen_random_uuid(),
    recorded bigint not null,   -- the entry that closes know it from: its own, unless a close declared its own outage
    kind text not null,
    group_id text not null,
    index_name text not null,
    start text not null,        -- a day or an instant
    end_day date,
    value text not null,
    reason text not null
);

create table specifications (
    seq bigserial primary key,
    entry bigint not null references entries,
    text text not null,
    start date,
    index_starts json not null
);

create table holidays (
    seq bigserial primary key,
    entry bigint not null references entries,
    calendar text not null,
    day date not null,
    holiday boolean not null
);

create table levels (
    seq bigserial primary key,
    entry bigint not null references entries,
    index_name text not null,
    month date not null,
    value numeric not null,
    source text not null
);

create table rebasings (
    seq bigserial primary key,
    entry bigint not null references entries,
    index_name text not null,
    month date not null,
    factor numeric not null
);

create table tokens (
    seq bigserial primary key,
    entry bigint not null references entries,
    id uuid not null unique,
    digest bytea not null unique,
    name text not null,
    role text not null,
    member text,
    expires_at timestamptz
);

create table revocations (
    seq bigserial primary key,
    entry bigint not null references entries,
    token uuid not null unique references tokens (id)
);

create table webhooks (
    seq bigserial primary key,
    entry bigint not null references entries,
    member text not null,
    url text,                   -- null removes it
    secret text
);

-- One row a curve. Quotes are too many to queue for an entry each, so they carry their own stamp and token.
create table quotes (
    seq bigserial primary key,
    submission uuid not null,
    part smallint not null,
    received_at timestamptz not null,
    token uuid not null,
    member text collate "C" not null,
    group_id text collate "C" not null,
    index_name text collate "C" not null,
    tenors smallint[] not null,
    rates integer[] not null,
    skipped smallint[] not null,
    key text collate "C",       -- the Idempotency-Key and the request's digest, on a submission's first part
    digest text
);
create index on quotes (submission);
create index on quotes (index_name, member, received_at);
create unique index on quotes (member, key) where key is not null;

create table panels (
    seq bigserial primary key,
    entry bigint not null references entries,
    index_name text not null,
    quarter date not null,
    day date not null,          -- whose specification it used
    as_of bigint not null,      -- the last entry that it knew of
    result json not null
);
create index on panels (index_name, quarter);

create table closes (
    seq bigserial primary key,
    entry bigint not null references entries,
    index_name text not null,
    day date not null,
    version integer not null,   -- a correction adds the next
    as_of bigint not null,
    panel bigint not null references panels,
    spec_version integer not null,
    calendar text not null,
    prices json not null,
    result json not null,
    unique (index_name, day, version)
);

-- Notices, crossings and requests for a report, each with the steps taken on it since.
create table obligations (
    seq bigserial primary key,
    entry bigint not null references entries,
    id uuid not null unique,
    kind text not null,
    index_name text not null,
    day date not null,
    groups text[] not null,
    terms json not null
);
create index on obligations (kind, day, seq);
create index on obligations using gin (groups);

create table steps (
    seq bigserial primary key,
    entry bigint not null references entries,
    subject uuid not null,      -- an obligation or a request
    kind text not null,
    group_id text,              -- who took it, unless the clearing house did
    detail json not null
);
create index on steps (subject, kind);

create table evidence (
    seq bigserial primary key,
    entry bigint not null references entries,
    id uuid not null unique,
    crossing uuid not null references obligations (id),
    group_id text not null,
    name text not null,
    content bytea not null
);

-- What waits for the clearing house's decision, or for a second person's.
create table requests (
    seq bigserial primary key,
    entry bigint not null references entries,
    id uuid not null unique,
    kind text not null,
    group_id text,              -- the group that asks, unless the clearing house does
    subject uuid,
    summary text not null,
    payload json not null
);
create index on requests (subject);

create table messages (
    seq bigserial primary key,
    entry bigint not null references entries,
    id uuid not null unique,
    kind text not null,
    group_id text,              -- null, with the member, for the clearing house
    member text,
    index_name text,
    day date,
    about uuid,
    snap timestamptz,           -- set where 1.27.4 allows one hour from the snap
    once text unique,           -- names a message that must not be repeated
    subject text not null,
    body text not null,
    data json not null
);
create index on messages (group_id, seq);
create index on messages (index_name, group_id, seq) where kind = 'standing';
create index on messages (about) where about is not null;

-- Each close seals all that came before it.
create table seals (
    entry bigint primary key references entries,
    last_quote bigint not null,
    parts json not null,
    digest text not null unique
);

create function refuse_change() returns trigger language plpgsql as $$
begin
    raise exception '% is append-only', tg_table_name using errcode = 'insufficient_privilege';
end $$;

create function next_revision() returns trigger language plpgsql as $$
begin
    update installation set revision = revision + 1;
    return null;
end $$;

do $$
declare
    name text;
begin
    foreach name in array array[
        'members', 'contracts', 'alternative', 'declarations', 'specifications', 'holidays', 'levels', 'rebasings',
        'tokens', 'revocations', 'webhooks', 'panels', 'closes', 'obligations', 'steps', 'evidence', 'requests',
        'messages', 'entries', 'quotes', 'seals'
    ] loop
        execute format(
            'create trigger append_only before update or delete or truncate on %I execute function refuse_change()', name
        );
        if name not in ('entries', 'quotes', 'seals') then
            execute format('create index on %I (entry)', name);
        end if;
    end loop;
    foreach name in array array[
        'members', 'declarations', 'specifications', 'holidays', 'tokens', 'revocations', 'closes'
    ] loop
        execute format('create trigger revise after insert on %I execute function next_revision()', name);
    end loop;
end $$;

-- The receipt decides. Writers stamp and store under a shared lock, which a close takes exclusively for a moment:
-- once it has, every quote stamped before the cut-off is committed. Nothing is stored if the caller checked the
-- quotes against an old revision. The repeats are the submissions that reused a key, and were not stored.
create function receive_quotes(known_revision bigint, curves json, out stamp timestamptz, out repeats uuid[])
language plpgsql as $$
begin
    perform pg_advisory_xact_lock_shared(60, 1);
    select service_now() into stamp from installation where revision = known_revision;
    if stamp is null then
        return;
    end if;
    with given as (
        select * from json_to_recordset(curves) as (
            submission uuid, part smallint, token uuid, member text, group_id text, index_name text,
            tenors smallint[], rates integer[], skipped smallint[], key text, digest text
        )
    ), firsts as (
        insert into quotes (submission, part, token, member, group_id, index_name, tenors, rates, skipped, key, digest,
                            received_at)
        select *, stamp from given where part = 0
        on conflict (member, key) where key is not null do nothing
        returning submission
    ), others as (
        insert into quotes (submission, part, token, member, group_id, index_name, tenors, rates, skipped, key, digest,
                            received_at)
        select *, stamp from given where part > 0 and submission in (select submission from firsts)
    )
    select array(select submission from given except select submission from firsts) into repeats;
end $$;

create function await_quotes() returns bigint language plpgsql as $$
begin
    perform pg_advisory_xact_lock(60, 1);
    return (select coalesce(max(seq), 0) from quotes);
end $$;
