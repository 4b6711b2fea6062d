export const METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"].map((method) => [method, method] as const);
