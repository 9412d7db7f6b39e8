-- Single sign-on, and the networks, rotation and last use of tokens.

-- Makes a token a grant. Nobody has its secret: its holder signs in through an identity provider.
create table grants (
    seq bigserial primary key,
    entry bigint not null references entries,
    token uuid not null unique references tokens (id),
    issuer text not null,
    subject text not null
);

-- A token's latest row stands. With no row, or no networks, it works from anywhere.
create table token_networks (
    seq bigserial primary key,
    entry bigint not null references entries,
    token uuid not null references tokens (id),
    networks text[] not null
);
create index on token_networks (token, seq);

create table rotations (
    seq bigserial primary key,
    entry bigint not null references entries,
    token uuid not null unique references tokens (id),
    successor uuid not null unique references tokens (id),
    ends_at timestamptz not null    -- of the old token
);

do $$
declare
    name text;
begin
    foreach name in array array['grants', 'token_networks', 'rotations'] loop
        execute format(
            'create trigger append_only before update or delete or truncate on %I execute function refuse_change()', name
        );
        execute format('create index on %I (entry)', name);
        execute format('create trigger revise after insert on %I execute function next_revision()', name);
    end loop;
end $$;

-- No part of the record: when each token was last admitted, and when it was last refused for its address.
create table token_uses (
    token uuid not null references tokens (id),
    admitted boolean not null,
    at timestamptz not null,
    address text not null,
    primary key (token, admitted)
);
