-- A counter repeats when a database loses its latest commits, as a standby that lags does when it is promoted. A replica
-- would then trust what it had cached under the lost value. So each change now draws 60 random bits.
CREATE FUNCTION new_epoch() RETURNS bigint LANGUAGE sql VOLATILE AS $$
  SELECT ('x' || left(encode(sha256(uuid_send(gen_random_uuid())), 'hex'), 15))::bit(60)::bigint
$$;

CREATE OR REPLACE FUNCTION raise_org_epoch() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  UPDATE orgs SET epoch = new_epoch() WHERE id IN (OLD.org_id, NEW.org_id);
  RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION raise_own_epoch() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  UPDATE orgs SET epoch = new_epoch() WHERE id = NEW.id;
  RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION raise_every_epoch() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  UPDATE orgs SET epoch = new_epoch();
  RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION raise_epochs_of_user() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  UPDATE orgs SET epoch = new_epoch()
  WHERE id IN (SELECT org_id FROM members WHERE user_id = (to_jsonb(OLD) ->> TG_ARGV[0])::uuid);
  RETURN NULL;
END $$;
