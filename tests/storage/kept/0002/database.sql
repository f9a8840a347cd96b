BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0002');
CREATE TABLE audit_events (
	id INTEGER NOT NULL,
	event TEXT NOT NULL,
	user_id TEXT,
	client_id TEXT,
	address TEXT,
	details JSON NOT NULL,
	created_at BIGINT NOT NULL,
	CONSTRAINT pk_audit_events PRIMARY KEY (id)
);
INSERT INTO "audit_events" VALUES(1,'user_created','14e79531-9a5a-409f-8867-c9c08f6ecc60',NULL,NULL,'{}',1797737840);
INSERT INTO "audit_events" VALUES(2,'signup_confirmed','14e79531-9a5a-409f-8867-c9c08f6ecc60',NULL,NULL,'{}',1797737840);
INSERT INTO "audit_events" VALUES(3,'user_created','80de7414-7ba8-4791-b873-97953ffe2440',NULL,'127.0.0.1','{}',1797737841);
INSERT INTO "audit_events" VALUES(4,'signup_confirmed','80de7414-7ba8-4791-b873-97953ffe2440',NULL,'127.0.0.1','{}',1797737841);
INSERT INTO "audit_events" VALUES(5,'signed_in','80de7414-7ba8-4791-b873-97953ffe2440',NULL,'127.0.0.1','{"methods": ["pwd"]}',1797737841);
INSERT INTO "audit_events" VALUES(6,'user_created','825b0bde-b15d-461e-9a2b-89e22862d94c','mobile','127.0.0.1','{}',1797737841);
INSERT INTO "audit_events" VALUES(7,'address_verified','825b0bde-b15d-461e-9a2b-89e22862d94c',NULL,'127.0.0.1','{"type": "email"}',1797737841);
INSERT INTO "audit_events" VALUES(8,'signup_confirmed','825b0bde-b15d-461e-9a2b-89e22862d94c',NULL,'127.0.0.1','{}',1797737841);
INSERT INTO "audit_events" VALUES(9,'user_created','5ff1f67c-3668-4cb5-8622-588ae5701661','mobile','127.0.0.1','{}',1797737841);
INSERT INTO "audit_events" VALUES(10,'user_created','8673f5ad-138d-4386-86d9-1a5c2bcf2a21',NULL,NULL,'{}',1797737841);
INSERT INTO "audit_events" VALUES(11,'signup_confirmed','8673f5ad-138d-4386-86d9-1a5c2bcf2a21',NULL,NULL,'{}',1797737841);
INSERT INTO "audit_events" VALUES(12,'user_created','c2eb9020-e1a9-4036-acf8-ec2a7ccf86ce',NULL,NULL,'{}',1797737841);
INSERT INTO "audit_events" VALUES(13,'signup_confirmed','c2eb9020-e1a9-4036-acf8-ec2a7ccf86ce',NULL,NULL,'{}',1797737841);
INSERT INTO "audit_events" VALUES(14,'signed_in','8673f5ad-138d-4386-86d9-1a5c2bcf2a21',NULL,'127.0.0.1','{"methods": ["pwd"]}',1797737841);
INSERT INTO "audit_events" VALUES(15,'second_factor_added','8673f5ad-138d-4386-86d9-1a5c2bcf2a21',NULL,'127.0.0.1','{"kind": "totp"}',1797737841);
INSERT INTO "audit_events" VALUES(16,'signed_in','c2eb9020-e1a9-4036-acf8-ec2a7ccf86ce',NULL,'127.0.0.1','{"methods": ["pwd"]}',1797737841);
INSERT INTO "audit_events" VALUES(17,'second_factor_added','c2eb9020-e1a9-4036-acf8-ec2a7ccf86ce',NULL,'127.0.0.1','{"kind": "passkey"}',1797737841);
INSERT INTO "audit_events" VALUES(18,'signed_in','14e79531-9a5a-409f-8867-c9c08f6ecc60','web','127.0.0.1','{"methods": ["pwd"]}',1797737842);
INSERT INTO "audit_events" VALUES(19,'consent_given','14e79531-9a5a-409f-8867-c9c08f6ecc60','web','127.0.0.1','{"scope": "openid profile groups"}',1797737842);
INSERT INTO "audit_events" VALUES(20,'consent_given','14e79531-9a5a-409f-8867-c9c08f6ecc60','tv','127.0.0.1','{"scope": "openid"}',1797737842);
INSERT INTO "audit_events" VALUES(21,'client_registered',NULL,'dyn-HjlC4GMMz82_lDc63Uy1wA','127.0.0.1','{}',1797737842);
INSERT INTO "audit_events" VALUES(22,'recovery_requested','80de7414-7ba8-4791-b873-97953ffe2440',NULL,'127.0.0.1','{}',1797737842);
INSERT INTO "audit_events" VALUES(23,'recovery_requested','8673f5ad-138d-4386-86d9-1a5c2bcf2a21',NULL,'127.0.0.1','{}',1797737842);
CREATE TABLE backup_codes (
	user_id TEXT NOT NULL,
	code_hash TEXT NOT NULL,
	CONSTRAINT pk_backup_codes PRIMARY KEY (user_id, code_hash),
	CONSTRAINT fk_backup_codes_user_id FOREIGN KEY(user_id) REFERENCES users (id) ON DELETE CASCADE
);
INSERT INTO "backup_codes" VALUES('8673f5ad-138d-4386-86d9-1a5c2bcf2a21','rRxTBlgf5OOmZ5knlEDIiC7ndUQbogab0AQT4VRWzP4');
INSERT INTO "backup_codes" VALUES('8673f5ad-138d-4386-86d9-1a5c2bcf2a21','iaaS2AwWkDfdIeFea9Pf2NmriGCNSrgKi_SLVs13cCw');
INSERT INTO "backup_codes" VALUES('8673f5ad-138d-4386-86d9-1a5c2bcf2a21','WScD0Tb9wLRAhjQcJcOHvSESRXjw6aksiME8PT6eaHA');
INSERT INTO "backup_codes" VALUES('8673f5ad-138d-4386-86d9-1a5c2bcf2a21','GduQZwhgg5XzjxhybFnGzamap2s8N6EmHF7XlNzwYfE');
INSERT INTO "backup_codes" VALUES('8673f5ad-138d-4386-86d9-1a5c2bcf2a21','6YoS_ifjWkgrbu7f-YWrNTBzjPb93fxayqa84EPajFU');
INSERT INTO "backup_codes" VALUES('8673f5ad-138d-4386-86d9-1a5c2bcf2a21','AhiRMk0COEV0_cCNF6f7QedgFLvgo9KxxTEgLkyRKoY');
INSERT INTO "backup_codes" VALUES('8673f5ad-138d-4386-86d9-1a5c2bcf2a21','TnpGLy5klZBM2MVd5kniXjGYRz7n8xW7fMLmyrXejoI');
INSERT INTO "backup_codes" VALUES('8673f5ad-138d-4386-86d9-1a5c2bcf2a21','h0PonRYSemp8RmUplthZBxn7c74GCJ9bHvK0osCO1Ek');
INSERT INTO "backup_codes" VALUES('8673f5ad-138d-4386-86d9-1a5c2bcf2a21','yUey49ZY-g9LsGI8LwD0RTbdbO4nj7XPYjc79vLFAos');
INSERT INTO "backup_codes" VALUES('8673f5ad-138d-4386-86d9-1a5c2bcf2a21','C1kF4hI4jXn5C3tleSdvdAGQTNsmDxjeWQKLSxQROJw');
INSERT INTO "backup_codes" VALUES('c2eb9020-e1a9-4036-acf8-ec2a7ccf86ce','KctzsJcmCQHvqdKHDjcFzhspzl5gy13pkaq8-zIu6tM');
INSERT INTO "backup_codes" VALUES('c2eb9020-e1a9-4036-acf8-ec2a7ccf86ce','G--YqBVmnIaYwo9J4tVUqNGJCAlYyENBGwViPU8Umck');
INSERT INTO "backup_codes" VALUES('c2eb9020-e1a9-4036-acf8-ec2a7ccf86ce','5xEHkNgOjxZsrNJtv62NtsiJY2twDJnZlIYykcWQIlk');
INSERT INTO "backup_codes" VALUES('c2eb9020-e1a9-4036-acf8-ec2a7ccf86ce','kRTJy3p-JVOY6UODpNwF33yNmR0L3PyCpHgbJuEGrIY');
INSERT INTO "backup_codes" VALUES('c2eb9020-e1a9-4036-acf8-ec2a7ccf86ce','nFfxzQ8eCSQGxCwSFhLnPnfMeM3l8UInBeO4jISIk98');
INSERT INTO "backup_codes" VALUES('c2eb9020-e1a9-4036-acf8-ec2a7ccf86ce','G06jZq7KwULa1nzk2ZKxAUkJ-RGD5mk-aM1r3mZuy_A');
INSERT INTO "backup_codes" VALUES('c2eb9020-e1a9-4036-acf8-ec2a7ccf86ce','qJC0-xyddP30V8PE1dhBWwYpHj41Uig5DmeBM7pIQ38');
INSERT INTO "backup_codes" VALUES('c2eb9020-e1a9-4036-acf8-ec2a7ccf86ce','BCBTEEoW9QllxWp6S_uriyE2oSw7cKTD1kPmKYVIaug');
INSERT INTO "backup_codes" VALUES('c2eb9020-e1a9-4036-acf8-ec2a7ccf86ce','QF7SxCX_rFf5wbo2VIpYxT_PxkyV5zn-xcPiYsSZU8s');
INSERT INTO "backup_codes" VALUES('c2eb9020-e1a9-4036-acf8-ec2a7ccf86ce','_KPKcYWiD69NLA-jTzzI0tam_kiw92I7ug9rzmWje5g');
CREATE TABLE consents (
	user_id TEXT NOT NULL,
	client_id TEXT NOT NULL,
	scope TEXT NOT NULL,
	updated_at BIGINT NOT NULL,
	CONSTRAINT pk_consents PRIMARY KEY (user_id, client_id),
	CONSTRAINT fk_consents_user_id FOREIGN KEY(user_id) REFERENCES users (id) ON DELETE CASCADE
);
INSERT INTO "consents" VALUES('14e79531-9a5a-409f-8867-c9c08f6ecc60','web','groups openid profile',1797737842);
INSERT INTO "consents" VALUES('14e79531-9a5a-409f-8867-c9c08f6ecc60','tv','openid',1797737842);
CREATE TABLE device_codes (
	code_hash TEXT NOT NULL,
	user_code_hash TEXT NOT NULL,
	client_id TEXT NOT NULL,
	request JSON NOT NULL,
	answer TEXT,
	interval INTEGER NOT NULL,
	polled_at BIGINT NOT NULL,
	expires_at BIGINT NOT NULL,
	CONSTRAINT pk_device_codes PRIMARY KEY (code_hash)
);
INSERT INTO "device_codes" VALUES('gJ_F3JIvTGkAF1CgUECWc_BMllqqhDPiu_tcMLe99VI','PKZ8Ygam2E0XtfqJ8lfMh9vXhd3Ugjhw8Eqi6QuHM6o','tv','{"scopes": ["openid"], "resources": []}','dcxIbfElVoDF2MYWpU_QfA',5,0,1797738442);
CREATE TABLE grants (
	id TEXT NOT NULL,
	user_id TEXT NOT NULL,
	epoch INTEGER NOT NULL,
	client_id TEXT NOT NULL,
	session_id TEXT,
	scope TEXT NOT NULL,
	details JSON NOT NULL,
	generation INTEGER NOT NULL,
	rotations TEXT NOT NULL,
	created_at BIGINT NOT NULL,
	expires_at BIGINT NOT NULL,
	CONSTRAINT pk_grants PRIMARY KEY (id),
	CONSTRAINT fk_grants_user_id FOREIGN KEY(user_id) REFERENCES users (id) ON DELETE CASCADE
);
INSERT INTO "grants" VALUES('-KReHTXQZpyzkXi91ZlRag','14e79531-9a5a-409f-8867-c9c08f6ecc60',0,'web','qwC3pBge51xB_Ed1bhHCLg','openid profile groups','{"auth_time":1797737842,"methods":["pwd"],"code":{"redirect_uri":"https://notes.example/callback","redirect_uri_sent":true,"challenge":"IYJDzix1jS4AD5bK7fxcbJCdVIP9bNrLEID8e20byp8","nonce":null,"is_legacy":false,"expires_at":1797737902},"claims":{},"resources":[]}',2,'1797737842.072 1797737842.177',1797737842,1800329843);
INSERT INTO "grants" VALUES('dcxIbfElVoDF2MYWpU_QfA','14e79531-9a5a-409f-8867-c9c08f6ecc60',0,'tv','qwC3pBge51xB_Ed1bhHCLg','openid','{"auth_time":1797737842,"methods":["pwd"],"resources":[]}',0,'',1797737842,1797738442);
INSERT INTO "grants" VALUES('N0hxURJ84xlb6KvA9HKKig','14e79531-9a5a-409f-8867-c9c08f6ecc60',0,'web','qwC3pBge51xB_Ed1bhHCLg','openid','{"auth_time":1797737842,"methods":["pwd"],"code":{"redirect_uri":"https://notes.example/callback","redirect_uri_sent":true,"challenge":"IYJDzix1jS4AD5bK7fxcbJCdVIP9bNrLEID8e20byp8","nonce":null,"is_legacy":false,"expires_at":1797737902},"claims":{},"resources":[]}',0,'',1797737842,1797737903);
CREATE TABLE identities (
	id INTEGER NOT NULL,
	user_id TEXT NOT NULL,
	type TEXT NOT NULL,
	"key" TEXT NOT NULL,
	verified BOOLEAN NOT NULL,
	claim TEXT,
	label TEXT, link_only BOOLEAN DEFAULT 0 NOT NULL,
	CONSTRAINT pk_identities PRIMARY KEY (id),
	CONSTRAINT fk_identities_user_id FOREIGN KEY(user_id) REFERENCES users (id) ON DELETE CASCADE,
	CONSTRAINT uq_identities_claim UNIQUE (claim)
);
INSERT INTO "identities" VALUES(1,'14e79531-9a5a-409f-8867-c9c08f6ecc60','email','user@example.com',1,'email:user@example.com',NULL,0);
INSERT INTO "identities" VALUES(2,'14e79531-9a5a-409f-8867-c9c08f6ecc60','mobile','+447400123456',1,'mobile:+447400123456',NULL,0);
INSERT INTO "identities" VALUES(3,'14e79531-9a5a-409f-8867-c9c08f6ecc60','username','zoë',1,'username:zoë',NULL,0);
INSERT INTO "identities" VALUES(4,'80de7414-7ba8-4791-b873-97953ffe2440','email','new@example.com',1,'email:new@example.com',NULL,0);
INSERT INTO "identities" VALUES(5,'825b0bde-b15d-461e-9a2b-89e22862d94c','email','mobile@example.com',1,'email:mobile@example.com',NULL,1);
INSERT INTO "identities" VALUES(6,'5ff1f67c-3668-4cb5-8622-588ae5701661','email','pending@example.com',0,'email:pending@example.com',NULL,0);
INSERT INTO "identities" VALUES(7,'8673f5ad-138d-4386-86d9-1a5c2bcf2a21','email','totp@example.com',1,'email:totp@example.com',NULL,0);
INSERT INTO "identities" VALUES(8,'c2eb9020-e1a9-4036-acf8-ec2a7ccf86ce','email','passkey@example.com',1,'email:passkey@example.com',NULL,0);
CREATE TABLE one_time_codes (
	id TEXT NOT NULL,
	purpose TEXT NOT NULL,
	recipient TEXT NOT NULL,
	user_id TEXT,
	code_hash TEXT NOT NULL,
	link_hash TEXT NOT NULL,
	attempts INTEGER NOT NULL,
	context TEXT NOT NULL,
	code_expires_at BIGINT NOT NULL,
	expires_at BIGINT NOT NULL, asker_hash TEXT,
	CONSTRAINT pk_one_time_codes PRIMARY KEY (id),
	CONSTRAINT fk_one_time_codes_user_id FOREIGN KEY(user_id) REFERENCES users (id) ON DELETE CASCADE,
	CONSTRAINT uq_one_time_codes_link_hash UNIQUE (link_hash)
);
INSERT INTO "one_time_codes" VALUES('L7n-KrStN5KYyWd9Qj6liA','mobile_activation','email:mobile@example.com','825b0bde-b15d-461e-9a2b-89e22862d94c','vFYGFv0ALy3Q0ikTDHH9lTfe7OZJ8IWrcNVO-38gegk','8SD_XAoA3XCLx9aGSPVSPyaicTmRpIEdJohwCPcAdrk',0,'1VfJ8jlcnPC_TMdYxyLEPjFkCrw2HNt4d-O5fZDu',1797739641,1798342641,'Tpf4p7JBXJOlfkXej9Wm-TU9vRkQ1IsET7qRXOg1Y10');
INSERT INTO "one_time_codes" VALUES('n_eh20Kg-Q1Q3EXP-ljFDA','mobile_activation','email:pending@example.com','5ff1f67c-3668-4cb5-8622-588ae5701661','qmsiRL5sIyYeznQW5zKqN94KPKsaPUGdVxfzwrmA03Q','w-FaN3_j74U6XH9U196o58zGC8RB3iGoAEJYStvobZo',0,'yQJoHJU3iIVfleqnDt6pIsIRWhKkQdPCXb8CYOq7',1797739641,1798342641,'Tpf4p7JBXJOlfkXej9Wm-TU9vRkQ1IsET7qRXOg1Y10');
INSERT INTO "one_time_codes" VALUES('eT4AGgITmxSYjB53AivDhw','recovery','email:new@example.com','80de7414-7ba8-4791-b873-97953ffe2440','P-JGR2OAnXrLT3ia71lyTG9R-dp-uWbDYtUPv8sYvVg','MJ7EUMz7zvD9skUMhkoGcARX8uu_Vzu587nsyTULwig',0,'3gGKwRUO1NvHb6Weyklw8FeOf_dPOAsGIuBrcL04lTGRNHS6EnJRhAU',1797739642,1797739642,'DdytvScDaaKsjki2qjsM6Ot0Kvnug_C3aeDermlOjUA');
INSERT INTO "one_time_codes" VALUES('nxxTFQu3QQ-HrlGjtxmAyg','recovery','email:totp@example.com','8673f5ad-138d-4386-86d9-1a5c2bcf2a21','beTCy5uiFmlgUfHzvxMkQB6ie-u8nFSt-PEnfuBrKNY','Vi3YzzlzYrfJjElUppZKcPGaN7h5pt5RLanS3KohSEs',0,'cB19M5ISuKk5Q8Ef_snuC8orc-rl9WdjSAPhTy_aZQP2kjb6rMSQQnA',1797739642,1797739642,'qa7VF8f-aY8lXeH2_TWFQvAXdX8aY5KT4OkJBqobuxE');
CREATE TABLE outbox (
	id TEXT NOT NULL,
	kind TEXT NOT NULL,
	sealed_payload TEXT,
	attempts INTEGER NOT NULL,
	last_error TEXT,
	created_ms BIGINT NOT NULL,
	due_at BIGINT,
	CONSTRAINT pk_outbox PRIMARY KEY (id)
);
INSERT INTO "outbox" VALUES('AXCoP0TNxaBm6TsgcZWcsw','mail','_ioj0YpYTyH80fBLaT2tmbCpbB9u5d1zVFJhVGsG2Tgut25iDe90umdOEIq7ebGBJBIsb8r5m4FvGLjnYbbclDwoE5GDwZywwx9FPjPs3_DZsurcz5Jr2GofYY10ZhSdArUTfJrwPpdQCxgjTYMnBY-fM8bv2OIw1QJvH1Qkg0OwZIQUtDCNRQCpQL4MvUSQkHP3MvpuU7S-3oMvpMaHHRfS2SiQpQZC6Ey62h7ltNNRYsAT-TbIDkCVkfC39ypEP_81YhiysUaXUoW14L_A-VFukE0hUWQNZ9Vr8eBVAtiAzvA52sSMuxQRMFbF7ZsHUWa_u68CA-U8Az2EugRhJFEYIRsTd6fhRL7WkKaO0LkPGTdaIKMrTRLMupHpX14wYj2MqMQbziIHty0wQtXQXc0XQkAeqQq_WPLHslhr7f0IJ2oZIio0vg',1,'127.0.0.1:20964: [Errno 111] Connection refused',1797737842524,1797737844);
CREATE TABLE passkeys (
	id TEXT NOT NULL,
	user_id TEXT NOT NULL,
	name TEXT NOT NULL,
	user_handle TEXT NOT NULL,
	public_key TEXT NOT NULL,
	sign_count BIGINT NOT NULL,
	synced BOOLEAN NOT NULL,
	created_at BIGINT NOT NULL,
	used_at BIGINT,
	CONSTRAINT pk_passkeys PRIMARY KEY (id),
	CONSTRAINT fk_passkeys_user_id FOREIGN KEY(user_id) REFERENCES users (id) ON DELETE CASCADE
);
INSERT INTO "passkeys" VALUES('dSUTPia0tzPNASVMF5l_wA','c2eb9020-e1a9-4036-acf8-ec2a7ccf86ce','','t6e3IG-yFhNy9QNPd_QjyoIYh_NvFZQIa-_97aC96H0','pQECAyYgASFYIJs8KV_-xqSSRaWRMlCpHuYMdkUFOuz0VxUil2zkclzjIlgg2d5ecnCOZ35qiYDMOgOm6M3OZm10WZqTTfwE6Jav6_g',0,0,1797737841,NULL);
CREATE TABLE pending_hooks (
	user_id TEXT NOT NULL,
	CONSTRAINT pk_pending_hooks PRIMARY KEY (user_id),
	CONSTRAINT fk_pending_hooks_user_id FOREIGN KEY(user_id) REFERENCES users (id) ON DELETE CASCADE
);
INSERT INTO "pending_hooks" VALUES('825b0bde-b15d-461e-9a2b-89e22862d94c');
INSERT INTO "pending_hooks" VALUES('5ff1f67c-3668-4cb5-8622-588ae5701661');
CREATE TABLE registered_clients (
	id TEXT NOT NULL,
	metadata JSON NOT NULL,
	secret_hash TEXT,
	token_hash TEXT NOT NULL,
	created_at BIGINT NOT NULL, expires_at BIGINT,
	CONSTRAINT pk_registered_clients PRIMARY KEY (id)
);
INSERT INTO "registered_clients" VALUES('dyn-HjlC4GMMz82_lDc63Uy1wA','{"grant_types": ["authorization_code"], "response_types": ["code"], "token_endpoint_auth_method": "client_secret_basic", "scope": "openid profile email offline_access", "redirect_uris": ["https://notes.example/callback"]}','sha256:c8baa823e3e54dbae16e9e8988befa783a486c11a281760ba642b1f9ace70eb4','-IbSnS-mmr20eGpdiDv2TLjWG8o5BFxmBx1LiKIzLQU',1797737842,1798342642);
CREATE TABLE revoked_tokens (
	id TEXT NOT NULL,
	expires_at BIGINT NOT NULL,
	CONSTRAINT pk_revoked_tokens PRIMARY KEY (id)
);
INSERT INTO "revoked_tokens" VALUES('CyueXOGW6NFbkhcpjAFW_Q',1797741442);
CREATE TABLE session_clients (
	id TEXT NOT NULL,
	session_id TEXT NOT NULL,
	client_id TEXT NOT NULL,
	expires_at BIGINT NOT NULL,
	CONSTRAINT pk_session_clients PRIMARY KEY (id)
);
INSERT INTO "session_clients" VALUES('qwC3pBge51xB_Ed1bhHCLg tv','qwC3pBge51xB_Ed1bhHCLg','tv',1800329842);
CREATE TABLE sessions (
	id TEXT NOT NULL,
	token_hash TEXT NOT NULL,
	user_id TEXT NOT NULL,
	epoch INTEGER NOT NULL,
	methods TEXT NOT NULL,
	persistent BOOLEAN NOT NULL,
	address TEXT NOT NULL,
	user_agent TEXT NOT NULL,
	signed_in_ms BIGINT NOT NULL,
	expires_at BIGINT NOT NULL,
	CONSTRAINT pk_sessions PRIMARY KEY (id),
	CONSTRAINT fk_sessions_user_id FOREIGN KEY(user_id) REFERENCES users (id) ON DELETE CASCADE,
	CONSTRAINT uq_sessions_token_hash UNIQUE (token_hash)
);
INSERT INTO "sessions" VALUES('xK-odmQVmg-IcNOXJhK8Dg','YYz08AgzCfrj5021gZJ7xb7PzAwRmY-Co9uiIkztfbA','80de7414-7ba8-4791-b873-97953ffe2440',0,'pwd',0,'127.0.0.1','python-requests/2.34.2',1797737841264,1797824241);
INSERT INTO "sessions" VALUES('sx0xhSGoLHKAxAM1dV_u_g','lWaVVcz6aCh9nPjtPvwb3BI3b9Ds5T0JHNXQF73Fzio','8673f5ad-138d-4386-86d9-1a5c2bcf2a21',0,'pwd otp mfa',0,'127.0.0.1','python-requests/2.34.2',1797737841612,1797824241);
INSERT INTO "sessions" VALUES('fgzUzMN8eO0LDcXJV00phw','A81Lo0m_AVbg09cPDwMFDMuOJE8GfM5bsebLM4tzbRA','c2eb9020-e1a9-4036-acf8-ec2a7ccf86ce',0,'pwd hwk mfa',0,'127.0.0.1','python-requests/2.34.2',1797737841829,1797824241);
INSERT INTO "sessions" VALUES('qwC3pBge51xB_Ed1bhHCLg','rUY-3B6XBdIEtdbuqwgmnrDbD5HHE9C9UEFYun0p8nY','14e79531-9a5a-409f-8867-c9c08f6ecc60',0,'pwd',0,'127.0.0.1','python-requests/2.34.2',1797737842008,1797824242);
CREATE TABLE short_lived (
	"key" TEXT NOT NULL,
	value TEXT,
	counter INTEGER NOT NULL,
	expires_at BIGINT NOT NULL,
	CONSTRAINT pk_short_lived PRIMARY KEY ("key")
);
INSERT INTO "short_lived" VALUES('x_KVLqOPwmqtDHdmTKPFCHhRovJf0892mpnt2r3UKzU',NULL,6,1797738741);
INSERT INTO "short_lived" VALUES('sB-FhjHbl5b7gkkeWlgvrN60P2fzPUJzoX2XJX5-3ZA',NULL,5,1797738741);
INSERT INTO "short_lived" VALUES('poO18Ma1AhDXGaRB2LhsYLjpe8ad25CnLsSajH2icaQ',NULL,2,1797738741);
INSERT INTO "short_lived" VALUES('13jTsJVBKq_wsOng59RMzyvwfk5-Dnjfrh-jfcEO0tc',NULL,2,1797824241);
INSERT INTO "short_lived" VALUES('r5lYLL4ZvBwEAo_HY5uktwocqYbbjTZrxJuKyDMkrOw',NULL,1,1797739641);
INSERT INTO "short_lived" VALUES('w_8WwbKz5yKMiyv3HJclZJBzhUVhn5xYqy8UBiVHFS4',NULL,0,1797738741);
INSERT INTO "short_lived" VALUES('257FyEiPtBfyQ9SWPfJZSnDHyIipcz8WzEI-luFUc8M',NULL,0,1797738741);
INSERT INTO "short_lived" VALUES('zbfkDLma4tdLGlDLVt8N3CZS-LOYWtszCFEQkdrWRmM',NULL,1,1797738741);
INSERT INTO "short_lived" VALUES('PKAA-v-lBnH_rXgM6aZP6Sb0DrX2eXO0HeLrUZpOt1g',NULL,1,1797824241);
INSERT INTO "short_lived" VALUES('UnJsXdLro2bUPjW8LBiHkNrQfFjAloBHN-4_3ljXMYY',NULL,1,1797739641);
INSERT INTO "short_lived" VALUES('Vg3JedH3NfrwKc4hk4eur0mFxoNqfWOaRfuMvkvyQ5I',NULL,1,1797738741);
INSERT INTO "short_lived" VALUES('uTMiDAeDAvZQ0R6U8jGnd2WlFTtpHOR8Iz5Lt13Et0w',NULL,1,1797824241);
INSERT INTO "short_lived" VALUES('0glVJ_3EZbabHQV_RjhZDxwqX74HYHCE7PnHaYsu4bc',NULL,1,1797739641);
INSERT INTO "short_lived" VALUES('XXrTRj6e1pmkUNSBX_AguVL6FsHd-AHoCORldZKc2CM',NULL,0,1797738741);
INSERT INTO "short_lived" VALUES('rZtvKuBVAVODP-mM7GAYQTTKRN5nr-vCxu86c4NLhrI',NULL,0,1797738741);
INSERT INTO "short_lived" VALUES('slxIY_uKQWhxdFg3GhMdYxP1Vt3lEtgdQT0psUT96pI',NULL,0,1797738741);
INSERT INTO "short_lived" VALUES('D1HSoKt-ytf42RNo7l98D8qICJ0Kgz_FQPLNULjTcq4',NULL,0,1797738741);
INSERT INTO "short_lived" VALUES('56G0nEl-p2nJbumv9pCbmhE3Ptj40M4bPXYMzJ-VIJw','RybNxlEMz5LT-3-InbGAi3TZQn3eY5h_zUvz2OfpOOD0x8Wq0q3WqhPImtb6j7PmvRqmyYzglbJCOGFXy4FRvlijdObUWKDFHt0Sx62yyGcgYAT5g2COnXYlmELkXXaN9fXbog',0,1797739641);
INSERT INTO "short_lived" VALUES('nc8el3abH2_f9tXLPccGx582b-fWQs9iVsfUc7j6uJE','GcU3t-E-OaypfhG8s2jsRZUvJcRYTukZjt2CiNMtgvXetPt-DrMKcZLZEJxm_AZWD2xUdFI9sZEoGJC-fVJH_wlvqw_uBH2obrHwmof9ojTjhxSZgvW1fQUds6fwZjvbD1IhkDUZQ7sRdzLRfbllX_VX8o9H71CeMjQRkwpNh0OGfmPfiWQjMDrUqooqNdedbhk76eH4Kq31wuNdxFIPGWDrX1ihvPUpHI7vjRbBfNrGsNc15BddCWnAfzd4RBEN6stkXXaP3VIDZNvtCVc22DnkHg3GMingVCyj_5i5uqdelhP73-t2RT5cEIkYZHTjHmw4FVBVwZswaIaG3L6sqH_Vxr9F1L-n-aTa5jzLglo9apKIkdYgHNmj9M0yexZXqxxCzjorz9TK2nsMnw6_e5Dk5eE17RPYLak8C2hbxddoeLnTwrDds68ucTf0hxYvJdtC69HKPC9TWgRS9QM_Os7hy6fZFb1aE3p0mnP4QgSCsVcAiPWlx8miH4jOYQXMRZDHOilPifj9dlnszWiL-w_UwxptVH6gXzTq77qEwRC_Az-wFgXUmMQ7xJE2TLr7LeDv4CCyAoWsrGNOYryHq0rfjVhMEWTv4zF3Uqw7Fn9h66-PnRMFsO3JFjIOe52aOyJkVcPb7XoE8xCQm5KBABVefgqgtmuSf3UdUGWvFIjj8K364w6xaOMHgnfLLfERP8N64CYoLYUF7WqoaZU',0,1797737872);
INSERT INTO "short_lived" VALUES('ir31lvxHCTv-TTcXBminUN7BSRTty7D7X4-OmaY-K80',NULL,0,1797738741);
INSERT INTO "short_lived" VALUES('1UT6XrOkZp8kUsAHtlE6Y8930rF7d7MpTRTFJgBo3Ic',NULL,0,1797738742);
INSERT INTO "short_lived" VALUES('YZOPRBObIvsUf2Py64gzGmxO394VGk1YemzjxYkQVsA',NULL,1,1797739642);
INSERT INTO "short_lived" VALUES('omWzsdueCmC5aJGmbSM1BK1EzohCfo_EfSunwF-jSA8',NULL,1,1797738742);
INSERT INTO "short_lived" VALUES('6yYDHmiNe46cD74W8SG4zwXZpM7KI1tYXf2Sfj-wnys',NULL,1,1797824242);
INSERT INTO "short_lived" VALUES('Nh8_4jc8IqUWw2WPUSvCG1pkqOOHv6FsyqbvFsnZEXM',NULL,1,1797739642);
CREATE TABLE signing_keys (
	id TEXT NOT NULL,
	algorithm TEXT NOT NULL,
	public_key JSON NOT NULL,
	sealed_private_key TEXT NOT NULL,
	active_at BIGINT NOT NULL,
	expires_at BIGINT,
	CONSTRAINT pk_signing_keys PRIMARY KEY (id)
);
INSERT INTO "signing_keys" VALUES('evHw2FwZxeKhMX_dsys-BkKG_g-il7h6Ih2BIhsecO8','RS256','{"n": "uLO0DvV3xS6x35TjEsybjkNzZVpnilHUW41ZUdtYYSOli57rwgItKXMfcONg_kOOoyROSWjmeN5Bdk-gIr15SF0Gm5urnST_IcRkL2PXu4KirEuIr2pPErYk3Q0W84jX4PT4yMeP9VjF-qOSAETm66ON4zZSNRefXxDFR3y_pnFu27cT6Bux6QPzf2JuDxg-7cAFGgpeqJ30d9Fp1qa9qbc0LH634NmvgSBNhG14f1Ap75uNS3S2oAf--WJPVesbkbD-79CuotgMlENP7CjskE0VTT-2yQ67IBEAsOjLYB4s9wk8PD5JadCRx8_pbz8-x87FitKhXJbA09z7Tey68w", "e": "AQAB", "alg": "RS256", "use": "sig", "kty": "RSA", "kid": "evHw2FwZxeKhMX_dsys-BkKG_g-il7h6Ih2BIhsecO8"}','RgfKrOzNrwQoyp9huAZHYCM_Nxb4nBJIif1FNtmU5qig2iy-5WuWFQOJtlt_TX_EC4L-8pxyR1vjZAwJFd76HklPOC8kdFIxGbr7VzCrGESOsTs_MVggURh1q1gLQiW12Evur33Fcf3CS6NpOBPnAbSw9t5GRhflCr6sh9OL0Vk61W3aJ6cjzypHmkDlnJ-Swoq9W3Xl7Yluu7-cc27SncrfCw-TeXcUFTvygBkC-QaJiWETjbwHBzgCxJrSTxKE7UH_HdhAtM5444g1rx_9WK5qS3O5G77koX7a4GJ1dtHuzw9VMIBL1TAkBWmDYLwJdzsWj5J7AOUQWnc88x8PDDUamrkDYEvsLvtp4lcrg-3qQ7aol7Q0rKUoGpXKGqT0BAEwrhTksMFLHirjzYF-TBTafOHEJynhRJcYfWjvKJHoq6J7cZa4C0AzEvlqA5yj5BJUjta6SOc6zxIRzbBsbQ_fyWiGChOwZvwxyQ7JXHGko74Af56xmND-mCCzmN280i7GzPBZurCRmW46Ubladq3GMUQAr2-qCr71aHvpZm0KRgt4d0a8tEBeAouLuX-LwMwDUoOvsk-HjF04QoBmh6BxfmNLh2tlKlZGa0_ZSwYdSqZ8z_1UVWwEqGKUDVQLRQ_H7_31J3ChiOGv6Z4WLTc9tFmsh_4MMJ5O6IAW1fcfqVXXD1YHejaoVOah9RmLMhcFj2H9IX3hL93KUUJw1ckMlQ_r5id3BpVvuI2dDFLjYLghbmhzMh5v4INx9G8BhFv3p14wKBZ2YBANWtwh18mPQhG9qMxwj8TlYJeb5SyUjJycczBLtnBkzk6gpw7jMT3yJI1hdiSKI_0IofHIjGKAp6n1AuBsOBAkNe8kGmatFSqwjJePZdwSncrjVdu2lh77G8KbdhgFI7ZEM9po-v4kjFxAU6x_d-pEoo0ziw-YmPXInwPUptDSc-DF1cIwAV_nuujjEZUTCJ-DGx5WUq4e0XzYWLekSgi7DM2RGLJDocJ7Xkh8d3EdrG7QKlMwJgA4g1I0qrhB2yKRh-4Uf7h5DE69Ja_OMJCuUKMpaWmwL5Y7lLblG5mkGnc9E8j2jrqeYo7v3mTaRLOiQL3yHzhvQRdfZmXc_HwkhWZqG0TzzTstq4LYBhLWqkqr0joLKTII_cmSKceXHEMmS11xsvTNZEzX2iLuPX4zn1MaKtGbpVNOkW6wUZlPjs-CV1iyMdWOkZspnuEB59tDKc7QOLEk766l-Cpr5GKjvFOjjyqG0A0dCoejHHkBAu_M8nIvTvysyMHEb9Yyuzkkm5hnCd5N2MEpZFT4gLP8oZXmE5d9Q7BxkKyyRdIubH1y5kFi3EmwzpfeaYcJv_bk_k5W3wNU3x4GuSMJmVvrwb-7jXqr_In42C1WIMga2kkqaeg9ncl9uj6LPRzqBVrTx0F7SReyf9Zrz0Z0sOrh2hP0ciGiZsmojV0t5zfKuLGH8nj-tHMWkAehhgbVzP2ewQ-TnzjidsJHOxrudKuDw-nkNxKUYH9ZMDTxEuQCShPO7n0SUU1hNWV0Cu26lNHQntHXFJS5mnUIoQPA22nNuULwd4u79uTOJyyGTPEvCSdbe3RvFE6-XhCgl7-7t_-xnKCWNAZmcrTMgC9J5244UWCtVhYWCipQX3Ct_iHUIQiVAfJ3Glr0ETQmmhNJWjovFgJBOMCwardGm_OFVkv8Ed5VqErryI35r5OLk246TXcMA56sswx6lBq7pTJGR6mZG_jyxwwgbT_9qYzc2X5HmJvlhtD9hyiuTR41sj0CYf_A43Oec33-LkIgNYX2QuWhrMQuQYpFIg09Em70_I9bhVe_iGDlCjz9BWcfPOfc6h_2OdyoYpIuiCn8Tl39dDGpoTKkw56j3bSf9w3JcDXkbZeUnnO3N9rAC5JPswJXlaUxDQNJDfi8SNUjm-Sg1-2g_kZ6nYRG-DLDKrAIpUfe7FU_nDtwEinZCqKidnuDhn5_KN8Ys-hM2Ck93MEsvcGzwX-Jh9HGq72B4bSlrv_NZZ7NoYkvcIBm20cMngn_t2dR8cCnoSEDh7EmgX52DAORSj7BpIolIFbv9R5W6lZnw81FZphJ_Xbz5QJNgiqROSiu4exBbC-QDHhQBx2p_msklLsguFGZFA9dEiE-6dzJfb1ixK2SSO9pStuocCPVlk4aZuDv6TX6pP8o-VmtPwpk8gW-XcqJJwO-Z8g29n_ussSJVsozI2KKoTy8dDWBiSWygF176mT9F51rAcIshjzc9WpCUxi0ih5aOEhpDrp4TrW44AAQxLGUzr7t5IU',0,NULL);
INSERT INTO "signing_keys" VALUES('f44kNvProxiVLh3sB6iTLBrWPCf9kRPpamyOB8R0vN0','ES256','{"crv": "P-256", "x": "U6MhZDPumnvsOdyd-NU472kBhiJuZGV5sQr5lNvDUT0", "y": "m2NEhdVxTHIB2M15CiVFFgWR5-GYoB-7H23o6vCrQK8", "alg": "ES256", "use": "sig", "kty": "EC", "kid": "f44kNvProxiVLh3sB6iTLBrWPCf9kRPpamyOB8R0vN0"}','xHR9FUDawDWOalHRoxb7kO3mY4p26_v74MZDLUFHH_TjW9elkY3sX7OlSo3bT_pmGPxKpAZJeKgeo3Dc1V9JhlbJk8p1SGWMRpYY2NCchhVYXhFCWH8AI31TIqA9WbiWHUEXHAvPM-iEuYqn3PqGzh1Uv03EmFkEu4EeCeFF3elSFMRREeWQDgg2jkcuI_AyGOKwASNHE-RrQX9uZOR3BOJkGhhjU6WZLjubLx2kuxpKpsLU0EHqi00Alw4T4b-4qvroiQiSe0-tWb17nHXZinCUQwHPOBL3n35AaL6864rc5JYNx6X63GMHhPkFAvHOiiie9MiRdIvMSxVWNAUXth7oRyHQbMnXDJrOrLMDPqadw2MslXdU7KYW',0,NULL);
CREATE TABLE signups (
	user_id TEXT NOT NULL,
	flow TEXT NOT NULL,
	client_id TEXT,
	browser_hash TEXT,
	created_at BIGINT NOT NULL,
	CONSTRAINT pk_signups PRIMARY KEY (user_id),
	CONSTRAINT fk_signups_user_id FOREIGN KEY(user_id) REFERENCES users (id) ON DELETE CASCADE
);
INSERT INTO "signups" VALUES('5ff1f67c-3668-4cb5-8622-588ae5701661','mobile','mobile',NULL,1797737841);
CREATE TABLE totp_secrets (
	user_id TEXT NOT NULL,
	sealed_secret TEXT NOT NULL,
	last_step BIGINT NOT NULL,
	created_at BIGINT NOT NULL,
	CONSTRAINT pk_totp_secrets PRIMARY KEY (user_id),
	CONSTRAINT fk_totp_secrets_user_id FOREIGN KEY(user_id) REFERENCES users (id) ON DELETE CASCADE
);
INSERT INTO "totp_secrets" VALUES('8673f5ad-138d-4386-86d9-1a5c2bcf2a21','6y_7F1wF3S8KMi0jAEAZWBFV3ccidsMiajjxKxz9c1hc9wbOC2e-4UesbuQDPmVpenWK8Pqp0QxIHkvwqqIAml_QUUMapZNDIKbY6Te2gXgjHB7pGhdNw8UHMxkPK2Jb7cOeJqZxwg',59924594,1797737841);
CREATE TABLE user_groups (
	user_id TEXT NOT NULL,
	name TEXT NOT NULL,
	CONSTRAINT pk_user_groups PRIMARY KEY (user_id, name),
	CONSTRAINT fk_user_groups_user_id FOREIGN KEY(user_id) REFERENCES users (id) ON DELETE CASCADE
);
INSERT INTO "user_groups" VALUES('14e79531-9a5a-409f-8867-c9c08f6ecc60','staff');
CREATE TABLE user_secrets (
	id INTEGER NOT NULL,
	secret_hash TEXT NOT NULL,
	user_id TEXT NOT NULL,
	client_id TEXT NOT NULL,
	created_at BIGINT NOT NULL,
	CONSTRAINT pk_user_secrets PRIMARY KEY (id),
	CONSTRAINT fk_user_secrets_user_id FOREIGN KEY(user_id) REFERENCES users (id) ON DELETE CASCADE,
	CONSTRAINT uq_user_secrets_secret_hash UNIQUE (secret_hash)
);
INSERT INTO "user_secrets" VALUES(1,'ZQXGZIEoqVGZPKaM1paWio1gs0Bjk9gk9fxFSUE6OFc','825b0bde-b15d-461e-9a2b-89e22862d94c','mobile',1797737841);
INSERT INTO "user_secrets" VALUES(2,'L5CeII-p8-HaPJcccWI5HYgIGKIywadQ8r891aW1dWM','5ff1f67c-3668-4cb5-8622-588ae5701661','mobile',1797737841);
CREATE TABLE users (
	id TEXT NOT NULL,
	status TEXT NOT NULL,
	password_hash TEXT,
	epoch INTEGER NOT NULL,
	profile JSON NOT NULL,
	created_at BIGINT NOT NULL,
	updated_at BIGINT NOT NULL, factor_epoch INTEGER DEFAULT '0' NOT NULL,
	CONSTRAINT pk_users PRIMARY KEY (id)
);
INSERT INTO "users" VALUES('14e79531-9a5a-409f-8867-c9c08f6ecc60','active','$bcrypt-sha256$v=2,t=2b,r=4$.f0mU56j.sjaqkCCTG9NvO$3P9SjvTRvSgN5noybMRb08Dk4yYf9sW',0,'{"name": "Zo\u00eb O''Test \u4e2d\u6587"}',1797737840,1797737840,0);
INSERT INTO "users" VALUES('80de7414-7ba8-4791-b873-97953ffe2440','active','$bcrypt-sha256$v=2,t=2b,r=4$AHB4iZXVeCJHh7EFZe0eL.$GhdXr8qK8kN4RVLERICPd37Fo4p4bLa',0,'{"name": "New User"}',1797737841,1797737841,0);
INSERT INTO "users" VALUES('825b0bde-b15d-461e-9a2b-89e22862d94c','active','$bcrypt-sha256$v=2,t=2b,r=4$JeKvYrXyTugvzvmEyaP.wu$MELTzZeZTUrVsuPzmWY.FUv1yRJvHwy',0,'{"name": "New User", "given_name": "New", "family_name": "User"}',1797737841,1797737841,0);
INSERT INTO "users" VALUES('5ff1f67c-3668-4cb5-8622-588ae5701661','pending','$bcrypt-sha256$v=2,t=2b,r=4$Lj30DAkLYSWzTu2aN28gx.$jyz6/kLkw6bnVzEnMsm5rlV7DAKzN0a',0,'{"name": "New User", "given_name": "New", "family_name": "User"}',1797737841,1797737841,0);
INSERT INTO "users" VALUES('8673f5ad-138d-4386-86d9-1a5c2bcf2a21','active','$bcrypt-sha256$v=2,t=2b,r=4$mcqaYdh68q79kdISQ8OuCO$TuOHIXruJM7Yz0BAt8ObC2uPOatRKFq',0,'{"name": "Test User"}',1797737841,1797737841,1);
INSERT INTO "users" VALUES('c2eb9020-e1a9-4036-acf8-ec2a7ccf86ce','active','$bcrypt-sha256$v=2,t=2b,r=4$J9KOoHiLkiKsBKIMKhJpNe$vprWsZlE57B0A.3Ijza2DwC7viBoizm',0,'{"name": "Test User"}',1797737841,1797737841,1);
CREATE INDEX ix_audit_events_created_at ON audit_events (created_at);
CREATE INDEX ix_audit_events_user_id ON audit_events (user_id);
CREATE INDEX ix_device_codes_expires_at ON device_codes (expires_at);
CREATE INDEX ix_device_codes_user_code_hash ON device_codes (user_code_hash);
CREATE INDEX ix_outbox_due_at ON outbox (due_at);
CREATE INDEX ix_revoked_tokens_expires_at ON revoked_tokens (expires_at);
CREATE INDEX ix_session_clients_expires_at ON session_clients (expires_at);
CREATE INDEX ix_session_clients_session_id ON session_clients (session_id);
CREATE INDEX ix_short_lived_expires_at ON short_lived (expires_at);
CREATE INDEX ix_users_status_created_at ON users (status, created_at);
CREATE INDEX ix_grants_expires_at ON grants (expires_at);
CREATE INDEX ix_grants_user_id ON grants (user_id);
CREATE INDEX ix_identities_user_id ON identities (user_id);
CREATE INDEX ix_one_time_codes_expires_at ON one_time_codes (expires_at);
CREATE INDEX ix_one_time_codes_recipient ON one_time_codes (recipient);
CREATE INDEX ix_one_time_codes_user_id ON one_time_codes (user_id);
CREATE INDEX ix_passkeys_user_id ON passkeys (user_id);
CREATE INDEX ix_sessions_expires_at ON sessions (expires_at);
CREATE INDEX ix_sessions_user_id ON sessions (user_id);
CREATE INDEX ix_user_groups_name ON user_groups (name);
CREATE INDEX ix_user_secrets_user_id ON user_secrets (user_id);
CREATE INDEX ix_registered_clients_expires_at ON registered_clients (expires_at);
COMMIT;
